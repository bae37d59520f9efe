#pragma once

#include <cmath>

#include "core/types.hpp"

namespace yand {

/// An orthonormal basis T of the plane orthogonal to g: all but the last column of the Householder reflection
/// I − u uᵀ that takes the last axis to ∓g/‖g‖. It is applied in O(N) and never stored.
class TangentBasis {
 public:
  explicit TangentBasis(const Vector& g) : u_(g / safe_norm(g)) {
    double& last = u_[u_.size() - 1];
    last += std::copysign(1.0, last);
    u_ /= std::sqrt(std::abs(last));
  }

  [[nodiscard]] const Vector& reflector() const { return u_; }

  /// T y, column by column.
  template <class In, class Out>
  void lift(const In& tangent, Out& ambient) const {
    const Index n = u_.size() - 1;
    ambient.resize(n + 1, tangent.cols());
    for (Index j = 0; j < tangent.cols(); ++j) {
      const double along = u_.head(n).dot(tangent.col(j));
      ambient.col(j).head(n) = tangent.col(j) - along * u_.head(n);
      ambient(n, j) = -along * u_[n];
    }
  }

  /// Tᵀ v, column by column.
  template <class In, class Out>
  void project(const In& ambient, Out& tangent) const {
    const Index n = u_.size() - 1;
    tangent.resize(n, ambient.cols());
    for (Index j = 0; j < ambient.cols(); ++j)
      tangent.col(j) = ambient.col(j).head(n) - u_.dot(ambient.col(j)) * u_.head(n);
  }

 private:
  Vector u_;
};

}  // namespace yand
