#include "model/special_functions.hpp"

#include <Eigen/Core>
#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>

namespace yand::special {

double log_cosh(double u) {
  // Near zero, cosh u = 1 + 2 sinh²(u/2) keeps the digits that the other form would cancel.
  if (std::abs(u) < 1) return std::log1p(2 * std::sinh(u / 2) * std::sinh(u / 2));
  return log_add_exp(u, -u) - std::numbers::ln2;
}

double normal_cdf(double u) { return std::erfc(-u / std::numbers::sqrt2) / 2; }

double log_normal_cdf(double u) {
  // Φ underflows at −38, and here the series below is exact after a few terms.
  constexpr double far_tail = -30;
  constexpr int series_terms = 9;
  if (u > 0) return std::log1p(-normal_cdf(-u));
  if (!(u < far_tail)) return std::log(normal_cdf(u));
  // Φ(u) = φ(u)/|u| · (1 − 1/u² + 3/u⁴ − …) (Abramowitz and Stegun, 26.2.12)
  double series = 0;
  for (int k = series_terms; k > 0; --k) series = -(2 * k - 1) / (u * u) * (1 + series);
  return -u * u / 2 - std::log(-u * std::sqrt(2 * std::numbers::pi)) + std::log1p(series);
}

double log_gamma(double x) { return Eigen::numext::lgamma(x); }

double polygamma(int order, double x) {
  // Eigen takes one term for each unit below zero.
  constexpr double least_argument = -1e5;
  return x >= least_argument ? Eigen::numext::polygamma(static_cast<double>(order), x) : NAN;
}

}  // namespace yand::special
