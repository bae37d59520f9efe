#pragma once

#include "core/types.hpp"
#include "fit/model/fit_policy.hpp"
#include "support/deadline.hpp"
#include "yand/fit.hpp"

namespace yand {

/// Further runs of the solver, from other points that the search passed. No observer sees them.
class SecondLook {
 public:
  /// `clock` has run since the fit began.
  SecondLook(Objective& objective, const Options& options, const FitPolicy& policy, const Stopwatch& clock,
             Fit& fit)
      : objective_(objective), options_(options), policy_(policy), clock_(clock), fit_(fit) {}

  /// The lowest f may lie at infinity, as where a spike fits one row. If so, this gives the first rival that
  /// is a true minimum, with a warning. Otherwise it gives `best`.
  Vector prefer_true_minimum(const Vector& best, const std::vector<Vector>& rivals);
  /// The search may have approached an infimum that is not attained, until f is level to rounding error. The
  /// solver knows one by how f decreases, so a verdict short of a regular minimum is checked by a run from
  /// higher up.
  void check_infimum_is_attained(const Vector& approach);
  /// Adds those that the solver confirms as distinct minima with an f up to `highest`.
  void confirm_rivals(const std::vector<Vector>& starts, double highest);

  Evaluations evaluations;  ///< of these runs

 private:
  /// Nothing if the objective is undefined at the start.
  std::optional<Result> run_from(const Vector& start, std::int64_t most_iterations);

  Objective& objective_;
  const Options& options_;
  const FitPolicy& policy_;
  const Stopwatch& clock_;
  Fit& fit_;
};

}  // namespace yand
