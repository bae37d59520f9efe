#include "linalg/constrained/null_space.hpp"

#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

/// Gauss–Jordan elimination of the held rows. Each is solved for its softest variable, so that the others
/// keep their own curvature. What cancels is set to zero, so the rank does not depend on any scale.
Matrix face_basis(const Region& region, const Vector& scale) {
  constexpr double cancelled = 1e-12;  // of what was added up
  const Index size = scale.size();
  const Vector softness = scale.cwiseSqrt().cwiseInverse();
  std::vector<std::pair<Index, Vector>> solved;  // a variable, and its row with the coefficient 1
  const auto eliminate = [&](const std::pair<Index, Vector>& pivot, Vector& row, Vector& added) {
    const double factor = row[pivot.first];
    if (factor == 0) return;
    row -= factor * pivot.second;
    added += (factor * pivot.second).cwiseAbs();
  };
  const auto clean = [&](Vector& row, const Vector& added) {
    row = (row.array().abs() > cancelled * added.array()).select(row, 0);
  };
  for (Index i = 0; i < region.set.rows.count(); ++i) {
    if (!region.holds(size + i)) continue;
    Vector row = Vector::Zero(size);
    region.set.rows.for_each(i, [&](int j, double value) { row[j] = region.holds(j) ? 0 : value; });
    Vector added = row.cwiseAbs();
    for (const auto& earlier : solved) eliminate(earlier, row, added);
    clean(row, added);
    Index variable = 0;
    if (row.cwiseAbs().cwiseProduct(softness).maxCoeff(&variable) == 0) continue;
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
    if (!region.holds(j) && basis(j, j) != 0) kept.push_back(j);
  }
  Matrix columns(size, std::ssize(kept));
  for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = basis.col(kept[k]);
  return columns;
}

}  // namespace

NullSpaceFactor::NullSpaceFactor(const Region& region, const Matrix& matrix, const Vector& scale) {
  Matrix basis = face_basis(region, scale);
  for (Index j = 0; j < basis.cols(); ++j) basis.col(j) /= std::sqrt(basis.col(j).cwiseAbs2().dot(scale));
  const Spectrum spectrum = symmetric_spectrum(basis.transpose() * matrix * basis);
  vectors_ = basis * spectrum.vectors;
  eigenvalues_ = spectrum.values;
}

}  // namespace yand
