#include <Eigen/Householder>
#include <Eigen/Jacobi>
#include <Eigen/Sparse>
#include <unsupported/Eigen/IterativeSolvers>

#include "linalg/krylov/krylov.hpp"

namespace yand {
namespace {

struct Breakdown {};

/// What Eigen's iterations ask of a matrix and of a preconditioner.
class Adapter {
 public:
  Adapter(const BlockOperator& apply, Index size) : apply_(apply), size_(size) {}

  [[nodiscard]] Index rows() const { return size_; }
  [[nodiscard]] Index cols() const { return size_; }
  /// Eigen asserts vᵀM⁻¹v ≥ 0, which neither a NaN nor the rounding of a vanishing residual respects.
  [[nodiscard]] Vector solve(const Vector& v) const {
    const Vector solved = *this * v;
    const double energy = v.dot(solved);
    if (std::isnan(energy)) throw Breakdown{};
    return energy > 0 ? solved : Vector::Zero(size_);
  }

  Vector operator*(const Vector& v) const {
    if (v.isZero(0)) return v;  // the first residual needs no product
    Matrix product;
    apply_(v, product);
    return product;
  }

 private:
  const BlockOperator& apply_;
  Index size_;
};

}  // namespace

KrylovOutcome minimal_residuals(Krylov solver, const BlockOperator& apply, const BlockOperator& precondition,
                                const Matrix& b, const KrylovBudget& budget, Matrix& x) {
  const Adapter matrix(apply, b.rows());
  const Adapter preconditioner(precondition, b.rows());
  constexpr Index longest_cycle = 50;  // GMRES holds one vector for each iteration of a cycle
  const Index restart = std::min<Index>({longest_cycle, b.rows(), budget.iterations});
  x.resize(b.rows(), b.cols());
  KrylovOutcome outcome{.converged = true};
  for (Index j = 0; j < b.cols(); ++j) {
    const Vector column = b.col(j);
    Vector solution = Vector::Zero(b.rows());
    Index iterations = budget.iterations;
    double error = budget.tolerance;
    try {
      if (solver == Krylov::gmres) {
        Eigen::internal::gmres(matrix, column, solution, preconditioner, iterations, restart, error);
      } else {
        Eigen::internal::minres(matrix, column, solution, preconditioner, iterations, error);
      }
    } catch (const Breakdown&) {
      solution.setConstant(error = NAN);
    }
    x.col(j) = solution;
    outcome.iterations += iterations;
    outcome.converged = outcome.converged && error <= budget.tolerance;
  }
  return outcome;
}

}  // namespace yand
