#include "qp/null_space.hpp"

#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

/// Gauss–Jordan elimination of the working rows. Each is solved for its variable of least scaling, so that
/// the others keep their own curvature. What cancels is set to zero, so the rank depends on no scale.
Matrix null_space_basis(const SparseRows& rows, const WorkingSet& working_set, const Vector& scaling) {
  constexpr double cancellation = 1e-12;  // of what was added up
  const Index size = scaling.size();
  const Vector weights = scaling.cwiseSqrt().cwiseInverse();
  std::vector<std::pair<Index, Vector>> solved;  // a variable, and its row with the coefficient 1
  const auto eliminate = [&](const std::pair<Index, Vector>& pivot, Vector& row, Vector& added) {
    const double factor = row[pivot.first];
    if (factor == 0) return;
    row -= factor * pivot.second;
    added += (factor * pivot.second).cwiseAbs();
  };
  const auto clean = [&](Vector& row, const Vector& added) {
    row = (row.array().abs() > cancellation * added.array()).select(row, 0);
  };
  for (Index i = 0; i < rows.count(); ++i) {
    if (working_set[size + i] == Side::none) continue;
    Vector row = Vector::Zero(size);
    rows.for_each(i, [&](int j, double value) { row[j] = working_set[j] != Side::none ? 0 : value; });
    Vector added = row.cwiseAbs();
    for (const auto& earlier : solved) eliminate(earlier, row, added);
    clean(row, added);
    Index variable = 0;
    if (row.cwiseAbs().cwiseProduct(weights).maxCoeff(&variable) == 0) continue;
    const std::pair<Index, Vector> pivot(variable, row / row[variable]);
    for (auto& earlier : solved) {
      added = earlier.second.cwiseAbs();
      eliminate(pivot, earlier.second, added);
      clean(earlier.second, added);
    }
    solved.push_back(pivot);
  }
  Matrix basis = Matrix::Identity(size, size);
  for (const auto& [variable, row] : solved) basis.row(variable) -= row.transpose();
  std::vector<Index> kept;
  for (Index j = 0; j < size; ++j) {
    if (working_set[j] == Side::none && basis(j, j) != 0) kept.push_back(j);
  }
  Matrix columns(size, std::ssize(kept));
  for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = basis.col(kept[k]);
  return columns;
}

}  // namespace

NullSpaceFactor::NullSpaceFactor(const SparseRows& rows, const WorkingSet& working_set, const Matrix& matrix,
                                 const Vector& scaling) {
  Matrix basis = null_space_basis(rows, working_set, scaling);
  for (Index j = 0; j < basis.cols(); ++j) basis.col(j) /= std::sqrt(basis.col(j).cwiseAbs2().dot(scaling));
  const Spectrum spectrum = symmetric_spectrum(basis.transpose() * matrix * basis);
  vectors_ = basis * spectrum.vectors;
  eigenvalues_ = spectrum.values;
}

}  // namespace yand
