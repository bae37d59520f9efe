#pragma once

#include "core/region.hpp"

namespace yand {

/// The inverse of a dense matrix K on the directions of a face: P = Z (ZᵀKZ)⁻¹ Zᵀ for a basis Z of them.
/// Unlike a `KktFactor` it needs no regularisation, so it resolves eigenvalues down to rounding error.
class NullSpaceFactor {
 public:
  /// `scale` is the size of each row of K.
  NullSpaceFactor(const Region& region, const Matrix& matrix, const Vector& scale);

  /// Of ZᵀKZ, relative to the scale, ascending.
  [[nodiscard]] const Vector& eigenvalues() const { return eigenvalues_; }
  [[nodiscard]] Vector solve(const Vector& b) const {
    return vectors_ * (vectors_.transpose() * b).cwiseQuotient(eigenvalues_);
  }
  [[nodiscard]] Matrix inverse() const {
    return vectors_ * eigenvalues_.cwiseInverse().asDiagonal() * vectors_.transpose();
  }

 private:
  Matrix vectors_;
  Vector eigenvalues_;
};

}  // namespace yand
