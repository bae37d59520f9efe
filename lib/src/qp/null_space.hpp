#pragma once

#include "core/feasible_set.hpp"

namespace yand {

/// The null-space method for a dense matrix K: P = Z (ZᵀKZ)⁻¹ Zᵀ for a basis Z of the null space of a working
/// set. Unlike a `KktFactor` it needs no regularisation, so it resolves eigenvalues down to rounding error.
class NullSpaceFactor {
 public:
  /// `scaling` is the diagonal scaling of K.
  NullSpaceFactor(const SparseRows& rows, const WorkingSet& working_set, const Matrix& matrix,
                  const Vector& scaling);

  /// Of the reduced Hessian ZᵀKZ, relative to the scaling, ascending.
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
