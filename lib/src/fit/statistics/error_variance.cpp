// An M-estimate has the variance E ψ² / (E ψ′)² times that of least squares with unit errors, where ψ = ρ′/2
// (Huber, Robust Statistics, section 7.6).
#include "fit/statistics/error_variance.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

ErrorVariance estimated_variance(const Vector& residuals, const LossFunction& loss, double degrees,
                                 double deviation) {
  const auto rows = static_cast<double>(residuals.size());
  if (degrees == 0) return {};
  if (!loss.is_robust()) return {residuals.squaredNorm() / degrees};
  const Vector weights = residuals.unaryExpr([&](double r) { return loss.weight(r); });
  // Within a narrow scale lie only the few rows that are fitted exactly. So the curvature is averaged over at
  // least the usual width for estimating a density.
  const double width = 2 * deviation / std::cbrt(rows);
  const double reach = std::sqrt(std::max(0.0, width * width - loss.scale * loss.scale));
  const Vector curvatures = residuals.unaryExpr([&](double r) { return loss.curvature(r, reach); });
  const double mean = curvatures.mean();
  if (!(mean > 0)) return {};
  const double correction = 1 + (rows - degrees) / rows * (curvatures.array() / mean - 1).square().mean();
  return {std::pow(correction / mean, 2) * weights.cwiseProduct(residuals).squaredNorm() / degrees, mean};
}

// The ordinary rows count with the expectations under the normal distribution, and outliers as they are.
ErrorVariance known_variance(const Vector& residuals, const LossFunction& loss) {
  if (!loss.is_robust()) return {1};
  constexpr double largest_ordinary = 4;  // one normal error in 16,000 is larger
  constexpr int steps = 4000;
  constexpr double step = 8.0 / steps;  // the density is below 1e-14 beyond
  const auto psi = [&](double r) { return r * loss.weight(r); };
  // By the midpoint rule. E ψ′ = E rψ, which has no jump to integrate.
  double mass = 0;
  double normal_square = 0;
  double normal_curvature = 0;
  for (int k = 0; k < steps; ++k) {
    const double r = (k + 0.5) * step;
    const double density = std::exp(-r * r / 2);
    mass += density;
    normal_square += density * psi(r) * psi(r);
    normal_curvature += density * r * psi(r);
  }
  double square = 0;
  double curvature = 0;
  for (const double r : residuals) {
    const bool is_outlier = std::abs(r) > largest_ordinary;
    square += is_outlier ? psi(r) * psi(r) : normal_square / mass;
    curvature += is_outlier ? loss.curvature(r, 0) : normal_curvature / mass;
  }
  const auto rows = static_cast<double>(residuals.size());
  if (!(curvature > 0)) return {};
  return {rows * square / (curvature * curvature), curvature / rows};
}

}  // namespace yand
