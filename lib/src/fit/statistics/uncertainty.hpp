#pragma once

#include "fit/model/fit_model.hpp"
#include "fit/statistics/loss.hpp"

namespace yand {

/// The inverse of an information matrix, within the constraints that are active.
struct Inverse {
  /// The covariance is `variance` times the inverse.
  [[nodiscard]] Uncertainty scaled_by(double variance) const;

  Matrix factor;  ///< the inverse is F Fᵀ
  std::vector<Uncertainty::Reason> reasons;
  Vector alone;  ///< the root of each variable's entry, if all the others were known
  Matrix flat;   ///< by columns, the directions that are left out for lack of curvature
};

/// Of RᵀR, from the triangular factor of a Jacobian that has this many rows.
Inverse invert_jacobian(const Matrix& triangle, double rows, const Constraints& constraints, const Vector& x);

/// Also of a matrix without columns, as where constraints hold every variable.
Vector row_norms(const Matrix& matrix);

/// For a point that is no minimum.
Uncertainty unknown_uncertainty(std::size_t variables);

/// The t within which Student's distribution has 95% of its mass.
double student_95(std::size_t degrees_of_freedom);

/// By the delta method, for functions that have these rows as their gradients. NaN for one that the data do
/// not determine.
Vector errors_of_functions(const Result& result, const Matrix& slopes);

}  // namespace yand
