#pragma once

#include "fit/statistics/loss.hpp"

namespace yand {

/// How the errors of the parameters follow from the residuals.
struct ErrorVariance {
  double variance = NAN;  ///< what (JᵀJ)⁻¹ is multiplied by
  double curvature = 1;   ///< the mean of ρ″/2, so that the Hessian of f is about twice this times JᵀJ
};

/// For squares it is f/dof, and for a robust loss Huber's estimate. `deviation` is that of the ordinary rows.
ErrorVariance estimated_variance(const Vector& residuals, const LossFunction& loss, double degrees,
                                 double deviation);
/// For residuals whose standard deviation is known to be 1.
ErrorVariance known_variance(const Vector& residuals, const LossFunction& loss);

}  // namespace yand
