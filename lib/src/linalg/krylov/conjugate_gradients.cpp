#include <cmath>

#include "linalg/krylov/krylov.hpp"

namespace yand {

KrylovOutcome conjugate_gradients(const BlockOperator& apply, const BlockOperator& precondition,
                                  const Matrix& b, const KrylovBudget& budget, Matrix& x) {
  constexpr double product_rounding = 16 * epsilon;  // of a product, relative to the largest curvature seen
  const Index columns = b.cols();
  x.setZero(b.rows(), columns);
  Matrix residual = b;
  Matrix direction;
  Matrix work;
  precondition(residual, direction);
  Vector energy(columns);  // rᵀM⁻¹r
  for (Index j = 0; j < columns; ++j) energy[j] = residual.col(j).dot(direction.col(j));
  const Vector target = budget.tolerance * budget.tolerance * energy;
  Vector metric = energy;  // pᵀM p, by its recurrence
  double stiffest = 0;

  KrylovOutcome outcome;
  for (int k = 0; k < budget.iterations && (energy.array() > target.array()).any(); ++k) {
    if (budget.may_continue && !budget.may_continue(k)) {
      outcome.abandoned = true;
      return outcome;
    }
    apply(direction, work);
    for (Index j = 0; j < columns; ++j) {
      if (energy[j] <= target[j]) continue;
      ++outcome.iterations;
      const double curvature = direction.col(j).dot(work.col(j));
      stiffest = std::max(stiffest, std::abs(curvature) / metric[j]);
      const double noise = product_rounding * stiffest * metric[j];
      if (!(curvature > noise)) {
        outcome.flat_direction = direction.col(j);
        outcome.curvature = curvature < -noise ? curvature : 0;
        return outcome;
      }
      const double alpha = energy[j] / curvature;
      x.col(j) += alpha * direction.col(j);
      residual.col(j) -= alpha * work.col(j);
    }
    precondition(residual, work);
    for (Index j = 0; j < columns; ++j) {
      if (energy[j] <= target[j]) continue;
      const double next = residual.col(j).dot(work.col(j));
      const double beta = next / energy[j];
      direction.col(j) = work.col(j) + beta * direction.col(j);
      metric[j] = next + beta * beta * metric[j];
      energy[j] = next;
    }
  }
  outcome.converged = (energy.array() <= target.array()).all();
  return outcome;
}

}  // namespace yand
