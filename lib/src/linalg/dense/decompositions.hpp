#pragma once

#include <optional>

#include "core/types.hpp"

// Eigen's decompositions are slow to compile, so they are all instantiated in one file.
namespace yand {

struct Spectrum {
  Vector values;  ///< ascending
  Matrix vectors;
};

Spectrum symmetric_spectrum(const Matrix& matrix);
Spectrum tridiagonal_spectrum(const Vector& diagonal, const Vector& off_diagonal);

/// By LU with partial pivoting. Nothing if the inverse has a 1-norm beyond `largest`.
std::optional<Matrix> general_inverse(const Matrix& matrix, double largest = infinity);
/// For a positive definite matrix.
Vector solve_definite(const Matrix& matrix, const Vector& b);

/// Orthonormal columns that span the plane orthogonal to a vector.
Matrix orthogonal_complement(const Vector& normal);

}  // namespace yand
