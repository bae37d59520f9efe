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

/// The squares of a matrix's singular values, ascending, and its right singular vectors. This is the spectrum
/// of AᵀA, to twice as many digits as forming that would leave.
Spectrum gram_spectrum(const Matrix& matrix);
/// The upper triangle R of A = Q R, with as many rows as columns.
Matrix triangular_factor(Matrix matrix);
/// Minimises ‖A x − b‖. Of columns that depend on each other, only some are used.
Vector least_squares(const Matrix& matrix, const Vector& b);
/// Orthonormal columns that span all that is orthogonal to the given ones.
Matrix orthogonal_to(const Matrix& columns);
/// Orthonormal columns that span the plane orthogonal to a vector.
Matrix orthogonal_complement(const Vector& normal);

}  // namespace yand
