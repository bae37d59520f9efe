#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>

#include "feasible/phase_one.hpp"
#include "solver/descent.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// A seeded point around the start, drawn again and nearer while the objective is undefined there.
std::vector<double> draw_start(Objective& objective, ConstSpan centre, std::uint64_t seed,
                               Evaluations& counts) {
  // The last draw is within about 1e-4 of the usual distance.
  constexpr int most_draws = 40;
  constexpr double shrinkage = 0.8;
  std::vector<double> gradient(centre.size());
  for (int draw = 0; draw < most_draws; ++draw) {
    std::vector<double> point = random_near(centre, mix_bits(seed) + draw);
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = std::lerp(centre[i], point[i], std::pow(shrinkage, draw));
    for (const std::size_t i : objective.idle_variables()) point[i] = centre[i];
    ++counts.f;
    ++counts.gradient;
    const auto finite = [](double value) { return std::isfinite(value); };
    if (finite(objective.gradient(point, gradient)) && std::ranges::all_of(gradient, finite)) return point;
  }
  return {centre.begin(), centre.end()};
}

/// The same under constraints. A variable with two bounds is drawn from all that lies between them.
std::vector<double> draw_feasible_start(Objective& objective, const FeasibleSet& set, ConstSpan centre,
                                        std::uint64_t seed, const RunSettings& settings,
                                        Evaluations& counts) {
  constexpr int most_draws = 20;
  constexpr double shrinkage = 0.6;
  Evaluator evaluator(objective);
  evaluator.set_deadline(settings.deadline);
  Random random(seed);
  for (int draw = 0; draw < most_draws; ++draw) {
    Vector x(centre.size());
    for (Index j = 0; j < x.size(); ++j) {
      x[j] = std::lerp(centre[j], random_between(random, set.box.lower[j], set.box.upper[j], centre[j]),
                       std::pow(shrinkage, draw));
    }
    const FeasibleStart start = find_feasible_start(evaluator, set, x, settings.policy.feasibility);
    counts += std::exchange(evaluator.counts, {});
    if (start.is_defined) return {start.x.begin(), start.x.end()};
  }
  return {centre.begin(), centre.end()};
}

/// A minimum that some run has reached.
struct Known {
  Minimum minimum;
  // As in `Outcome`.
  double value;
  double slack;
  bool in_valley;
};

/// Each coordinate is compared on its own, so that a large one cannot hide a difference in another. Points
/// that differ are still one minimum if no ridge lies between them.
bool is_same_minimum(Objective& objective, const Known& known, const Outcome& run, Evaluations& counts) {
  constexpr double same_place = 1e-10;  // relative: the accuracy of a regular minimum
  constexpr double same_value = 1e-12;  // relative, beside the bound on the rounding error
  const std::vector<double>& a = known.minimum.x;
  const std::vector<double>& b = run.result.x;
  if (std::ranges::equal(a, b,
                         [](double p, double q) { return std::abs(p - q) <= same_place * std::abs(p); }))
    return true;
  const double highest = std::max(known.value, run.value);
  const double margin = same_value * std::abs(highest) + known.slack + run.slack;
  // Along a curved valley of minima there is a ridge between any two, so only the value tells.
  if (known.in_valley && run.in_valley && std::abs(known.value - run.value) <= margin) return true;
  std::vector<double> between(a.size());
  // No evenly spaced row of minima can match these.
  constexpr std::array shares{0.09, 1 / std::numbers::e, 1 / std::numbers::phi, 0.93};
  return std::ranges::all_of(shares, [&](double share) {
    for (std::size_t i = 0; i < a.size(); ++i) between[i] = std::lerp(a[i], b[i], share);
    ++counts.f;
    return objective.value(between) <= highest + margin;
  });
}

/// The steps of one run, kept so that an observer can be shown them once the run has won.
class Recording {
 public:
  /// Ignores the final point, which has no step.
  void add(const Iteration& iteration) {
    constexpr std::size_t most_coordinates = std::size_t{1} << 24;  // 128 MB
    if (!iteration.step || !is_whole_) return;
    if (coordinates_.size() + iteration.x.size() > most_coordinates) {
      *this = {};
      is_whole_ = false;
      return;
    }
    rows_.push_back(iteration);
    coordinates_.insert(coordinates_.end(), iteration.x.begin(), iteration.x.end());
  }

  /// False if the run was too large to keep.
  [[nodiscard]] bool is_whole() const { return is_whole_; }

  void play(const Observer& observer) const {
    std::size_t at = 0;
    for (Iteration row : rows_) {
      row.x = ConstSpan(coordinates_).subspan(at, row.x.size());
      at += row.x.size();
      observer(row);
    }
  }

 private:
  std::vector<Iteration> rows_;
  std::vector<double> coordinates_;
  bool is_whole_ = true;
};

struct Attempt {
  Outcome outcome;
  Recording recording;
};

/// Takes the runs in the order of their starts, whichever ends first, so that threads change nothing.
class Tally {
 public:
  /// `objective` is the calling thread's own.
  void add(int index, Attempt attempt, Objective& objective) {
    const std::lock_guard lock(mutex_);
    waiting_.emplace(index, std::move(attempt));
    for (; waiting_.contains(count_); ++count_) take(std::move(waiting_.extract(count_).mapped()), objective);
  }

  [[nodiscard]] int best_index() const { return best_index_; }
  [[nodiscard]] const Recording& best_recording() const { return best_recording_; }

  Result finish(int starts) {
    std::ranges::stable_sort(minima_, {}, &Known::value);
    best_.message += fmt::format("; the best of {}, of which {} converged, to {}", counted(count_, "start"),
                                 converged_, counted(minima_.size(), "distinct point"));
    if (cut_short_ || count_ < starts) {
      best_.status = cut_short_.value_or(Status::time_limit);
      best_.success = false;
      best_.message +=
          fmt::format("; {} stopped the search before all {} were done",
                      best_.status == Status::time_limit ? "the time limit" : "an interrupt", starts);
    }
    for (Known& known : minima_) best_.minima.push_back(std::move(known.minimum));
    best_.evaluations = evaluations_;
    return std::move(best_);
  }

  void cut_short(Status status) {
    const std::lock_guard lock(mutex_);
    cut_short_ = status;
  }

 private:
  void take(Attempt attempt, Objective& objective) {
    Outcome& outcome = attempt.outcome;
    Result& run = outcome.result;
    evaluations_ += run.evaluations;
    if (run.status == Status::interrupted || run.status == Status::time_limit) cut_short_ = run.status;
    if (run.success) {
      ++converged_;
      auto known = std::ranges::find_if(minima_, [&](const Known& other) {
        return is_same_minimum(objective, other, outcome, evaluations_);
      });
      if (known == minima_.end())
        known = minima_.insert(
            known, {{run.f, run.x, run.point, 0}, outcome.value, outcome.slack, outcome.in_valley});
      ++known->minimum.count;
    }
    // A run that did not converge wins only by being clearly lower.
    constexpr double least_difference = 1e-9;  // relative: well beyond the rounding error of f
    const double margin = (least_difference * std::abs(outcome.value) + outcome.slack + best_slack_) *
                          (static_cast<int>(run.success) - static_cast<int>(best_.success));
    if (count_ > 0 && !(outcome.value < best_value_ + margin)) return;
    best_value_ = outcome.value;
    best_slack_ = outcome.slack;
    best_ = std::move(run);
    best_recording_ = std::move(attempt.recording);
    best_index_ = count_;
  }

  std::mutex mutex_;
  std::map<int, Attempt> waiting_;
  int count_ = 0;
  int converged_ = 0;
  int best_index_ = 0;
  Result best_;
  Recording best_recording_;
  double best_value_ = 0;
  double best_slack_ = 0;
  std::vector<Known> minima_;
  Evaluations evaluations_;
  std::optional<Status> cut_short_;
};

}  // namespace

Result descend_from_many(Objective& objective, const FeasibleSet* set, ConstSpan start,
                         const RunSettings& settings, const Observer& observer) {
  const Options& options = settings.options;
  const Deadline& deadline = settings.deadline;
  if (options.starts == 1) return descend(objective, set, start, settings, observer).result;
  std::vector<std::unique_ptr<Objective>> copies;
  while (static_cast<int>(copies.size()) + 1 < std::min(options.threads, options.starts)) {
    std::unique_ptr<Objective> copy = objective.clone();
    if (!copy) break;
    if (copy->size() != objective.size()) throw InputError("clone returned an objective of another size");
    copies.push_back(std::move(copy));
  }
  objective.set_threads(1);
  const auto run = [&](Objective& own, int index, const RunSettings& own_settings, const Observer& watcher) {
    Evaluations draws;
    const std::uint64_t seed = mix_bits(options.seed) + index;
    std::vector<double> from(start.begin(), start.end());
    if (index > 0)
      from = set != nullptr ? draw_feasible_start(own, *set, start, seed, own_settings, draws)
                            : draw_start(own, start, seed, draws);
    Outcome outcome = descend(own, set, from, own_settings, watcher);
    outcome.result.evaluations += draws;
    return outcome;
  };

  Tally tally;
  std::atomic<int> next = 0;
  ThreadTeam().run(static_cast<int>(copies.size()) + 1, [&](int worker) {
    try {
      for (int index = next++; index < options.starts; index = next++) {
        Attempt attempt;
        const Observer record = [&](const Iteration& iteration) { attempt.recording.add(iteration); };
        Objective& own = worker == 0 ? objective : *copies[worker - 1];
        attempt.outcome = run(own, index, settings, observer ? record : Observer());
        tally.add(index, std::move(attempt), own);
        if (options.finished_starts != nullptr) ++*options.finished_starts;
        if (next < options.starts) deadline.check();
      }
    } catch (const Stopped& stop) {
      tally.cut_short(stop.interrupted ? Status::interrupted : Status::time_limit);
    } catch (...) {
      next = options.starts;  // the other workers take no further start
      throw;
    }
  });
  Result result = tally.finish(options.starts);
  if (!observer) return result;
  if (tally.best_recording().is_whole()) {
    tally.best_recording().play(observer);
  } else {
    // Runs repeat exactly, so one too large to keep is run again, as far as it went and whatever the time.
    Options again = options;
    again.max_iter = result.iterations;
    const auto steps_only = [&](const Iteration& iteration) {
      if (iteration.step) observer(iteration);
    };
    result.evaluations += run(objective, tally.best_index(), {again, Deadline(), settings.policy}, steps_only)
                              .result.evaluations;
  }
  observer({result.iterations, result.f, result.grad_norm, result.x, std::nullopt, result.evaluations,
            deadline.seconds()});
  return result;
}

}  // namespace yand
