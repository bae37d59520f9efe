#include "linalg/dense/decompositions.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <Eigen/SVD>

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

Matrix triangular_factor(Matrix matrix) {
  const Index width = matrix.cols();
  const Index height = std::min(matrix.rows(), width);
  Vector workspace(width);
  for (Index k = 0; k < height; ++k) {
    const Index below = matrix.rows() - k;
    double tau = 0;
    double diagonal = 0;
    matrix.col(k).tail(below).makeHouseholderInPlace(tau, diagonal);
    matrix(k, k) = diagonal;
    matrix.bottomRightCorner(below, width - k - 1)
        .applyHouseholderOnTheLeft(matrix.col(k).tail(below - 1), tau, workspace.data());
  }
  Matrix factor = Matrix::Zero(width, width);
  for (Index k = 0; k < height; ++k) factor.row(k).tail(width - k) = matrix.row(k).tail(width - k);
  return factor;
}

Spectrum gram_spectrum(const Matrix& matrix) {
  if (matrix.cols() == 0) return {};
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(triangular_factor(matrix),
                                                                Eigen::ComputeFullV);
  return {svd.singularValues().reverse().cwiseAbs2(), svd.matrixV().rowwise().reverse()};
}

Vector least_squares(const Matrix& matrix, const Vector& b) {
  return Eigen::ColPivHouseholderQR<Matrix>(matrix).solve(b);
}

Matrix orthogonal_to(const Matrix& columns) {
  const Index size = columns.rows();
  if (columns.cols() == 0 || size == 0) return Matrix::Identity(size, size);
  const Eigen::ColPivHouseholderQR<Matrix> qr(columns);
  return Matrix(qr.householderQ()).rightCols(size - qr.rank());
}

Matrix orthogonal_complement(const Vector& normal) {
  Matrix basis;
  TangentBasis(normal).lift(Matrix::Identity(normal.size() - 1, normal.size() - 1), basis);
  return basis;
}

}  // namespace yand
