#include "linalg/dense/decompositions.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "linalg/dense/tangent_basis.hpp"

namespace yand {

Spectrum symmetric_spectrum(const Matrix& matrix) {
  if (matrix.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Spectrum tridiagonal_spectrum(const Vector& diagonal, const Vector& off_diagonal) {
  // Unlike the dense solver, this one does not scale its input.
  const double scale =
      diagonal.cwiseAbs().maxCoeff() + off_diagonal.norm() + std::numeric_limits<double>::min();
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal / scale, off_diagonal / scale);
  return {scale * solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<Matrix> general_inverse(const Matrix& matrix, double largest) {
  Matrix inverse = matrix.partialPivLu().inverse();
  if (!inverse.allFinite() || inverse.cwiseAbs().colwise().sum().maxCoeff() > largest) return std::nullopt;
  return inverse;
}

Vector solve_definite(const Matrix& matrix, const Vector& b) { return matrix.ldlt().solve(b); }

Matrix orthogonal_complement(const Vector& normal) {
  Matrix basis;
  TangentBasis(normal).lift(Matrix::Identity(normal.size() - 1, normal.size() - 1), basis);
  return basis;
}

}  // namespace yand
