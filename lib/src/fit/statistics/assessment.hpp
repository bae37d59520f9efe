#pragma once

#include "fit/statistics/loss.hpp"
#include "fit/statistics/uncertainty.hpp"

namespace yand {

/// "a, b and c", or nothing. A long list is cut short.
std::string in_words(std::vector<std::string> names);

Inverse invert_jacobian_at(const FitModel& model, const Constraints& constraints, const Vector& x);

/// What profile intervals need of a fit that has converged.
struct ProfileScales {
  double rise = NAN;   ///< of f at the end of a 95% interval
  Vector half_widths;  ///< for each parameter, a guess at the distance to that end
};

/// Fills in all that follows from the fit's result: its uncertainty, its statistics, and warnings about them.
ProfileScales assess(const FitModel& model, const LossFunction& loss, Fit& fit);

}  // namespace yand
