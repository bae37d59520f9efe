#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <new>

#include "nonlinear/start.hpp"
#include "solver/known_minima.hpp"
#include "solver/start_sampler.hpp"
#include "support/constraint_text.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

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
    if (count_ == 0 && cut_short_ == Status::numerical_error) throw std::bad_alloc();
    if (count_ == 0) throw Stopped(cut_short_ == Status::interrupted);
    if (best_.status == Status::infeasible) return std::move(best_);
    best_.message += fmt::format("; the best of {}, of which {} converged, to {}", counted(count_, "start"),
                                 converged_, counted(minima_.size(), "distinct point"));
    if (cut_short_ || count_ < starts) {
      best_.status = cut_short_.value_or(Status::time_limit);
      best_.success = false;
      best_.cause.clear();
      if (best_.status == Status::numerical_error) best_.message.insert(0, "out of memory; ");
      const char* otherwise = best_.status == Status::interrupted ? "an interrupt" : "that";
      best_.message += fmt::format("; {} stopped the search before all {} were done",
                                   best_.status == Status::time_limit ? "the time limit" : otherwise, starts);
    }
    best_.minima = std::move(minima_).sorted();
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
      minima_.add(outcome, objective, evaluations_);
    }
    // A run that did not converge wins only by being clearly lower.
    constexpr double least_difference = 1e-9;  // relative: well beyond the rounding error of f
    const double margin = (least_difference * std::abs(outcome.value) + outcome.slack + best_slack_) *
                          (static_cast<int>(run.success) - static_cast<int>(best_.success));
    bool is_better = outcome.value < best_value_ + margin;
    if (!outcome.is_feasible || !is_best_feasible_)
      is_better = outcome.is_feasible || (!is_best_feasible_ && run.violation < best_.violation);
    if (count_ > 0 &&
        (best_.status == Status::infeasible || (!is_better && run.status != Status::infeasible)))
      return;
    is_best_feasible_ = outcome.is_feasible;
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
  bool is_best_feasible_ = true;
  KnownMinima minima_;
  Evaluations evaluations_;
  std::optional<Status> cut_short_;
};

/// What a further thread has of its own.
struct Copy {
  std::unique_ptr<Objective> objective;
  std::optional<Constraints> constraints;  ///< if they hold a caller's functions
};

/// None unless everything can be cloned.
std::vector<Copy> copies_for_threads(Objective& objective, const RunSettings& settings) {
  std::vector<Copy> copies;
  while (std::ssize(copies) + 1 < std::min(settings.options.threads, settings.options.starts)) {
    Copy copy{objective.clone(), {}};
    if (!copy.objective) return copies;
    if (copy.objective->size() != objective.size())
      throw InputError("clone returned an objective of another size");
    if (settings.nonlinear != nullptr && !settings.nonlinear->functions.empty()) {
      Constraints& own = copy.constraints.emplace(*settings.nonlinear);
      for (Constraints::Function& part : own.functions) {
        part.function = part.function->clone();
        if (!part.function) return copies;
      }
      require_valid(own, objective.size());
    }
    copies.push_back(std::move(copy));
  }
  return copies;
}

}  // namespace

Result descend_from_many(Objective& objective, const FeasibleSet* set, ConstSpan start,
                         const RunSettings& settings, const Observer& observer) {
  const Options& options = settings.options;
  const Deadline& deadline = settings.deadline;
  if (options.starts == 1) return descend(objective, set, start, settings, observer).result;
  const std::vector<Copy> copies = copies_for_threads(objective, settings);
  objective.set_threads(1);
  // The first run does not wait for it, so that a search which is cut short has that run at least.
  std::optional<StartSampler> sampler;
  std::mutex sampler_mutex;
  std::vector<Evaluations> for_draws(copies.size() + 1);
  const auto run = [&](int worker, int index, RunSettings own_settings, const Observer& watcher) {
    if (worker > 0 && copies[worker - 1].constraints)
      own_settings.nonlinear = &*copies[worker - 1].constraints;
    Objective& own = worker == 0 ? objective : *copies[worker - 1].objective;
    if (index == 0) return descend(own, set, start, own_settings, watcher);
    if (const std::lock_guard lock(sampler_mutex); !sampler)
      sampler.emplace(own, set, start, settings, for_draws[worker]);
    const Vector from =
        sampler->draw(own, mix_bits(options.seed) + index, own_settings.deadline, for_draws[worker]);
    try {
      return descend(own, set, span_of(from), own_settings, watcher);
    } catch (const nonlinear::UndefinedStart&) {
      // The sampler knows nothing of the rows' domains.
      return descend(own, set, start, own_settings, watcher);
    }
  };

  Tally tally;
  std::atomic<int> next = 0;
  ThreadTeam().run(static_cast<int>(copies.size()) + 1, [&](int worker) {
    try {
      for (int index = next++; index < options.starts; index = next++) {
        Attempt attempt;
        const Observer record = [&](const Iteration& iteration) { attempt.recording.add(iteration); };
        attempt.outcome = run(worker, index, settings, observer ? record : Observer());
        if (attempt.outcome.result.status == Status::infeasible) next = options.starts;  // that is a proof
        tally.add(index, std::move(attempt), worker == 0 ? objective : *copies[worker - 1].objective);
        if (options.finished_starts != nullptr) ++*options.finished_starts;
        if (next < options.starts) deadline.check();
      }
    } catch (const Stopped& stop) {
      tally.cut_short(stop.interrupted ? Status::interrupted : Status::time_limit);
    } catch (const std::bad_alloc&) {
      next = options.starts;
      tally.cut_short(Status::numerical_error);
    } catch (...) {
      next = options.starts;  // the other workers take no further start
      throw;
    }
  });
  Result result = tally.finish(options.starts);
  for (const Evaluations& counts : for_draws) result.evaluations += counts;
  if (!observer) return result;
  if (tally.best_recording().is_whole()) {
    tally.best_recording().play(observer);
  } else {
    // Runs repeat exactly, so one too large to keep is run again, as far as it went and whatever the time.
    const Deadline never;
    const auto steps_only = [&](const Iteration& iteration) {
      if (iteration.step) observer(iteration);
    };
    try {
      result.evaluations +=
          run(0, tally.best_index(), {options, never, settings.policy, result.iterations, settings.nonlinear},
              steps_only)
              .result.evaluations;
    } catch (const std::bad_alloc&) {
      result.warnings.emplace_back("memory ran out in repeating the best run, so the log lacks its steps");
    }
  }
  observer({result.iterations, result.f, result.grad_norm, result.x, std::nullopt, result.evaluations,
            deadline.seconds(),
            settings.nonlinear != nullptr ? std::optional(result.violation) : std::nullopt});
  return result;
}

}  // namespace yand
