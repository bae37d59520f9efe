#pragma once

#include <cmath>

// Functions that the standard library lacks, in forms that neither overflow nor cancel.
namespace yand::special {

// These are inline so that the evaluator's loops can vectorise them.

inline double sigmoid(double u) {
  const double small = std::exp(-std::abs(u));
  return (u >= 0 ? 1 : small) / (1 + small);
}

inline double log_add_exp(double a, double b) {
  return (a > b ? a : b) + std::log1p(std::exp(-std::abs(a - b)));
}

inline double softplus(double u) { return log_add_exp(u, 0); }

double log_cosh(double u);
double normal_cdf(double u);
double log_normal_cdf(double u);
/// log |Γ(x)|. Unlike std::lgamma it writes to no global, so threads may share it.
double log_gamma(double x);
/// The derivative of log Γ of order + 1.
double polygamma(int order, double x);

}  // namespace yand::special
