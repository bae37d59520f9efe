#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <exception>
#include <map>
#include <mutex>

#include "solver/descent.hpp"
#include "support/random.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// A seeded point around the start, drawn again and nearer while the objective is undefined there.
std::vector<double> draw_start(Objective& objective, ConstSpan centre, std::uint64_t seed) {
  constexpr int most_draws = 40;
  std::vector<double> gradient(centre.size());
  for (int draw = 0; draw < most_draws; ++draw) {
    std::vector<double> point = random_near(centre, mix_bits(seed) + draw);
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = std::lerp(centre[i], point[i], std::pow(0.8, draw));
    for (const std::size_t i : objective.idle_variables()) point[i] = centre[i];
    const auto finite = [](double value) { return std::isfinite(value); };
    if (finite(objective.gradient(point, gradient)) && std::ranges::all_of(gradient, finite)) return point;
  }
  return {centre.begin(), centre.end()};
}

bool is_same_minimum(const Minimum& known, const Result& run) {
  // Along a valley of minima the points differ and only the value tells.
  const bool flat = known.point == PointKind::degenerate && run.point == PointKind::degenerate;
  if (flat && std::abs(known.f - run.f) <= 1e-10 * (1 + std::abs(known.f))) return true;
  double distance = 0;
  double size = 0;
  for (std::size_t i = 0; i < run.x.size(); ++i) {
    distance = std::max(distance, std::abs(known.x[i] - run.x[i]));
    size = std::max(size, std::abs(known.x[i]));
  }
  return distance <= 1e-4 * size + std::max(1e-7, run.options.tol.value_or(0) * 10);
}

/// Takes the runs in the order of their starts, whichever ends first, so that threads do not change the
/// outcome.
class Tally {
 public:
  explicit Tally(double sign) : sign_(sign) {}

  void add(int index, Result run) {
    const std::lock_guard lock(mutex_);
    waiting_.emplace(index, std::move(run));
    for (; waiting_.contains(count_); ++count_) take(std::move(waiting_.extract(count_).mapped()));
  }

  [[nodiscard]] int best_index() const { return best_index_; }

  Result finish(int starts) {
    std::ranges::stable_sort(minima_, {}, [&](const Minimum& minimum) { return sign_ * minimum.f; });
    best_.message += fmt::format("; the best of {}, of which {} converged, to {}", counted(count_, "start"),
                                 converged_, counted(minima_.size(), "distinct point"));
    if (cut_short_ || count_ < starts) {
      best_.status = cut_short_.value_or(Status::time_limit);
      best_.success = false;
    }
    best_.minima = std::move(minima_);
    best_.evaluations = evaluations_;
    return std::move(best_);
  }

  void cut_short(Status status) {
    const std::lock_guard lock(mutex_);
    cut_short_ = status;
  }

 private:
  void take(Result run) {
    evaluations_ += run.evaluations;
    if (run.status == Status::interrupted || run.status == Status::time_limit) cut_short_ = run.status;
    if (run.success) {
      ++converged_;
      auto known = std::ranges::find_if(
          minima_, [&](const Minimum& minimum) { return is_same_minimum(minimum, run); });
      if (known == minima_.end()) known = minima_.insert(known, {run.f, run.x, run.point, 0});
      ++known->count;
    }
    // A run that did not converge wins only by being clearly lower.
    const double margin =
        1e-9 * std::abs(run.f) * (static_cast<int>(run.success) - static_cast<int>(best_.success));
    if (count_ > 0 && !(sign_ * run.f < sign_ * best_.f + margin)) return;
    best_ = std::move(run);
    best_index_ = count_;
  }

  double sign_;
  std::mutex mutex_;
  std::map<int, Result> waiting_;
  int count_ = 0;
  int converged_ = 0;
  int best_index_ = 0;
  Result best_;
  std::vector<Minimum> minima_;
  Evaluations evaluations_;
  std::optional<Status> cut_short_;
};

}  // namespace

Result descend_from_many(Objective& objective, ConstSpan start, const Options& options,
                         const Deadline& deadline, const Observer& observer) {
  std::vector<std::unique_ptr<Objective>> copies;
  while (static_cast<int>(copies.size()) + 1 < std::min(options.threads, options.starts)) {
    std::unique_ptr<Objective> copy = objective.clone();
    if (!copy) break;
    copies.push_back(std::move(copy));
  }
  objective.set_threads(1);
  const auto run = [&](Objective& own, int index, const Observer& watcher) {
    return descend(own,
                   index == 0 ? std::vector(start.begin(), start.end())
                              : draw_start(own, start, mix_bits(options.seed) + index),
                   options, deadline, watcher);
  };

  Tally tally(objective.negated() ? -1 : 1);
  std::atomic<int> next = 0;
  const int workers = static_cast<int>(copies.size()) + 1;
  std::vector<std::exception_ptr> failures(workers);
#pragma omp parallel for num_threads(workers)
  for (int worker = 0; worker < workers; ++worker) {
    try {
      for (int index = next++; index < options.starts; index = next++) {
        tally.add(index, run(worker == 0 ? objective : *copies[worker - 1], index, {}));
        if (next < options.starts) deadline.check();
      }
    } catch (const Stopped& stop) {
      tally.cut_short(stop.interrupted ? Status::interrupted : Status::time_limit);
    } catch (...) {
      failures[worker] = std::current_exception();
      next = options.starts;
    }
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  Result result = tally.finish(options.starts);
  if (!observer) return result;
  // The observer sees the winning run. Runs repeat exactly, so it is run again and none need be stored.
  const auto steps_only = [&](const Iteration& iteration) {
    if (iteration.step) observer(iteration);
  };
  run(objective, tally.best_index(), steps_only);
  observer({result.iterations, result.f, result.grad_norm, result.x, std::nullopt, result.evaluations,
            deadline.seconds()});
  return result;
}

}  // namespace yand
