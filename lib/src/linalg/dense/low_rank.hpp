#pragma once

#include "linalg/dense/decompositions.hpp"

namespace yand {

/// B C Bᵀ as Σ ±u uᵀ, by the eigenvectors of C once B's columns are of one size.
class SignedColumns {
 public:
  /// `scaling` is the diagonal scaling of the whole matrix.
  SignedColumns(const Eigen::Map<const Matrix>& basis, const Eigen::Map<const Matrix>& core,
                const Vector& scaling)
      : basis_(basis) {
    Vector sizes(basis.cols());
    for (Index j = 0; j < basis.cols(); ++j)
      sizes[j] = std::sqrt(basis.col(j).cwiseAbs2().cwiseQuotient(scaling).sum());
    core_ = symmetric_spectrum(sizes.asDiagonal() * core * sizes.asDiagonal());
    inverse_sizes_ = (sizes.array() > 0).select(sizes.cwiseInverse(), 0);
  }

  [[nodiscard]] double sign(Index j) const { return core_.values[j] < 0 ? -1 : 1; }
  void write_column(Index j, Eigen::Ref<Vector> column) const {
    column.noalias() =
        basis_ * (std::sqrt(std::abs(core_.values[j])) * inverse_sizes_.cwiseProduct(core_.vectors.col(j)));
  }

 private:
  Eigen::Map<const Matrix> basis_;
  Spectrum core_;
  Vector inverse_sizes_;
};

}  // namespace yand
