#pragma once

#include <optional>

#include "core/types.hpp"
#include "support/deadline.hpp"
#include "yand/constraints.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

/// For a run whose deadline has passed.
inline Status status_of_stop(const Options& options) {
  return options.interrupt != nullptr && *options.interrupt ? Status::interrupted : Status::time_limit;
}

/// Runs of the solver beside a fit's own, within the same limits. No observer sees them.
class Refitter {
 public:
  /// The fit begins now.
  explicit Refitter(const Options& options)
      : options_(options), deadline_(options.time_limit, options.interrupt, options.seconds_spent) {}

  /// Nothing if the objective is undefined at the start.
  std::optional<Result> run(Objective& objective, const Constraints& constraints, const Vector& start,
                            std::int64_t most_iterations);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Deadline& deadline() const { return deadline_; }

  Evaluations evaluations;  ///< of these runs

 private:
  const Options& options_;
  Deadline deadline_;
};

}  // namespace yand
