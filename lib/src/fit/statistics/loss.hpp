#pragma once

#include "core/types.hpp"
#include "yand/fit.hpp"

namespace yand {

/// ρ(r), which is r² for residuals well within the scale.
struct LossFunction {
  [[nodiscard]] bool is_robust() const { return kind != Loss::squares; }
  [[nodiscard]] double cost(double residual) const;
  /// ρ′/2r: the weight with which least squares has the same slope.
  [[nodiscard]] double weight(double residual) const;
  /// ρ″/2, averaged over the residuals within `reach` of this one.
  [[nodiscard]] double curvature(double residual, double reach) const;
  /// The scale, in standard deviations, at which the loss is 95% as efficient as squares on normal errors.
  [[nodiscard]] double usual_scale() const;

  Loss kind = Loss::squares;
  double scale = 1;
};

/// With the given scale, or else the usual one for errors of size 1.
LossFunction loss_of(const FitOptions& options);
/// Whether the scale is to come from the residuals.
inline bool estimates_scale(const FitOptions& options) {
  return options.loss != Loss::squares && !options.loss_scale && !options.absolute_sigma;
}

/// The size that this share of the residuals stay within, each counted as often as `counts` says. The
/// smallest `spent` are left out, since that many can be fitted exactly.
double size_quantile(const Vector& residuals, const Vector& counts, double share, Index spent = 0);
/// The standard deviation of normal errors that have the median size of these. Rows that share one response
/// en masse, as the zeros of counts do, have no scatter and are left out.
double robust_deviation(const Vector& residuals, const Vector& response, Vector counts, Index parameters);

}  // namespace yand
