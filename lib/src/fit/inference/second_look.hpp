#pragma once

#include "fit/inference/profile.hpp"
#include "fit/statistics/uncertainty.hpp"

namespace yand {

void mark_not_attained(Result& result, std::string_view evidence);

/// Checks of a fit by further runs of the solver.
class SecondLook {
 public:
  SecondLook(const FitModel& model, Objective& objective, Refitter& refitter, Fit& fit)
      : model_(model), policy_(model.policy), objective_(objective), refitter_(refitter), fit_(fit) {}

  /// The lowest f may lie at infinity, as where a spike fits one row. If so, this gives the first rival that
  /// is a true minimum, with a warning. Otherwise it gives `best`.
  Vector prefer_true_minimum(const Vector& best, const std::vector<Vector>& rivals);
  /// The search may have approached an infimum that is not attained, until f is level to rounding error. A
  /// redundant parameter makes it level too, but all the way back, so this follows the valley.
  void check_infimum_is_attained();
  /// Adds those that the solver confirms as distinct minima with an f up to `highest`.
  void confirm_rivals(const std::vector<Vector>& starts, double highest);

  /// Warns of other positive values that give the same curve.
  void note_equivalents();

 private:
  std::optional<Result> run_from(const Vector& start, std::int64_t most_iterations) {
    return refitter_.run(objective_, fit_.problem.constraints, start, most_iterations);
  }
  /// Whether f stays level as this parameter is multiplied by `factor` again and again, and then rises where
  /// the data begin to tell. `inverse` is that of the result.
  bool is_on_asymptote(Index parameter, double factor, const Inverse& inverse);

  const FitModel& model_;
  const FitPolicy& policy_;
  Objective& objective_;
  Refitter& refitter_;
  Fit& fit_;
};

}  // namespace yand
