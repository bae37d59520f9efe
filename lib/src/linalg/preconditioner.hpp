#pragma once

#include <memory>

#include "linalg/hessian_factor.hpp"
#include "linalg/krylov/krylov.hpp"

namespace yand {

/// M⁻¹ for a positive definite M near H + shift.
class HessianPreconditioner {
 public:
  HessianPreconditioner(Evaluator& evaluator, Preconditioner kind);

  /// Positive row sizes at the point: |diag H|, or ones where that is not to be had.
  const Vector& scale(const Point& point);
  /// Valid until the next call.
  BlockOperator at(const Point& point, const Shift& shift);

  /// What that operator multiplies by, if it is diagonal. Otherwise null.
  [[nodiscard]] const Vector* inverse_diagonal() const {
    return inverse_diagonal_.size() > 0 ? &inverse_diagonal_ : nullptr;
  }

 private:
  Evaluator& evaluator_;
  Preconditioner kind_;
  std::unique_ptr<AssembledHessian> whole_;
  std::unique_ptr<AssembledHessian> hessian_;  // for the kinds that need entries
  std::int64_t scale_point_ = -1;
  Vector scale_;
  Vector inverse_diagonal_;
};

/// Eigen's incomplete Cholesky factor of the sparse part, shifted further if it breaks down.
BlockOperator incomplete_cholesky(const AssembledHessian& hessian, const Shift& shift);

}  // namespace yand
