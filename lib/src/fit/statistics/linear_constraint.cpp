#include "fit/statistics/linear_constraint.hpp"

#include <algorithm>
#include <cmath>

#include "eval/constraints/row_function.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "yand/error.hpp"

namespace yand {

double LinearConstraint::value(const Vector& x) const {
  double sum = 0;
  for (const auto [variable, coefficient] : entries) sum += coefficient * x[static_cast<Index>(variable)];
  return sum;
}

double LinearConstraint::size(const Vector& x) const {
  double sum = 0;
  for (const auto [variable, coefficient] : entries)
    sum += std::abs(coefficient * x[static_cast<Index>(variable)]);
  return sum;
}

double LinearConstraint::shortfall(const Vector& x) const {
  const double now = value(x);
  return std::clamp(now, limits.lower, limits.upper) - now;
}

bool LinearConstraint::is_violated(const Vector& x) const {
  constexpr double relative_tolerance = 1e-6;
  return std::abs(shortfall(x)) > relative_tolerance * size(x);
}

bool LinearConstraint::is_active(const Vector& x) const {
  constexpr double activity_tolerance = 1e-12;  // of what is added up
  const double now = value(x);
  return limits.lower == limits.upper ||
         std::min(now - limits.lower, limits.upper - now) <= activity_tolerance * size(x);
}

Vector LinearConstraint::normal(Index variables) const {
  Vector dense = Vector::Zero(variables);
  for (const auto [variable, coefficient] : entries) dense[static_cast<Index>(variable)] += coefficient;
  return dense;
}

std::vector<LinearConstraint> linear_constraints(const Constraints& constraints, Index variables) {
  std::vector<LinearConstraint> all;
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    const auto entries = entries_of(constraints, row);
    const Limits limits = limits_of(constraints, row);
    if (!entries.empty() && !limits.is_free()) all.push_back({{entries.begin(), entries.end()}, limits});
  }
  for (std::size_t j = 0; j < static_cast<std::size_t>(variables); ++j) {
    if (const Limits bounds = bounds_of(constraints, j); !bounds.is_free()) all.push_back({{{j, 1}}, bounds});
  }
  return all;
}

std::vector<LinearConstraint> tangent_constraints(const Constraints& constraints, const Vector& x) {
  try {
    return linear_constraints(linearized(constraints, span_of(x)), x.size());
  } catch (const InputError&) {
    return linear_constraints(linear_part(constraints), x.size());
  }
}

}  // namespace yand
