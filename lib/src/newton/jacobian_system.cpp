// For f = ‖r‖², H = 2 JᵀJ + (second derivatives of r), so H has the square of J's condition number.
// Timestamps or calendar years put that beyond double precision. With J = Q R, the matrix Ĥ = ½ R⁻ᵀ H R⁻¹ is
// the identity plus the effect of those second derivatives, and Hessian products give it accurately, since
// they form J v first. So Newton's equation is solved as Ĥ z = −Qᵀr, p = R⁻¹z. With Ĥ taken as the identity,
// p is the Gauss–Newton step.
#include "linalg/krylov/lanczos.hpp"
#include "linalg/sparse/givens_qr.hpp"
#include "newton/newton_system.hpp"

namespace yand {
namespace {

class JacobianSystem final : public NewtonSystem {
 public:
  JacobianSystem(std::unique_ptr<NewtonSystem> direct, Workspace& workspace)
      : direct_(std::move(direct)),
        workspace_(workspace),
        function_(workspace.function()),
        plan_(workspace.factor().plan()) {}

  bool prepare(const Point& point) override { return direct_->prepare(point); }
  Convexity examine(const Point& point) override { return direct_->examine(point); }
  const Vector& scaling(const Point& point) override { return direct_->scaling(point); }

  const NewtonStep& step(const Point& point) override {
    return takes_over(point) ? step_ : direct_->step(point);
  }

  void solve(const Point& point, const Vector& b, Vector& x) override {
    if (!takes_over(point)) return direct_->solve(point, b, x);
    x = qr_.solve(qr_.solve_transposed(b)) / 2;
  }

  Vector gauss_newton_step(const Point& point) override {
    return has_cheap_jacobian(point) ? qr_.solve(-qr_.rotated_residuals()) : Vector();
  }

  /// The error of Jᵀr is Jᵀδr + δJᵀr. Each δr is taken in proportion to the terms that make up its residual,
  /// with a scattered sign, and √rows times larger to stand for the worst signs.
  Vector error_through_residuals(const Point& point, const Vector& bound) override {
    if (!has_cheap_jacobian(point)) return {};
    const Index rows = std::ssize(linear_.residuals);
    const Vector signs = scattered_vector(rows, 0).cwiseSign() * std::sqrt(rows);
    Vector error = Vector::Zero(bound.size());
    Vector worst = error;  // with no cancellation at all
    for (Index i = 0; i < rows; ++i) {
      const double residual = std::abs(linear_.residuals[i]);
      double terms = residual;
      for (std::size_t at = linear_.row_start[i]; at < linear_.row_start[i + 1]; ++at)
        terms += std::abs(linear_.slopes[at] * point.x[linear_.columns[at]]);
      for (std::size_t at = linear_.row_start[i]; at < linear_.row_start[i + 1]; ++at) {
        const int j = linear_.columns[at];
        const double slope = linear_.slopes[at];
        error[j] += slope * signs[i] * terms + std::copysign(slope * residual, bound[j]);
        worst[j] += std::abs(slope) * terms;
      }
    }
    return error * (bound.array() == 0).select(0, bound.cwiseAbs().cwiseQuotient(worst)).maxCoeff();
  }

  Curvature inspect(const Point& point) override {
    // Ĥ carries a relative error of ε times J's condition number, which may be 1e13.
    constexpr double least_eigenvalue = 1e-2;
    constexpr int steps = 50;  // all but a few eigenvalues of Ĥ are near 1
    if (!takes_over(point)) return direct_->inspect(point);
    Curvature curvature = direct_->inspect(point);
    if (curvature.kind == PointKind::minimum) curvature.kind = PointKind::degenerate;  // unless Ĥ confirms it
    if (!qr_.has_full_rank()) return curvature;
    const Operator apply = [&](const Vector& z, Vector& product) { product = curve(point, z); };
    const RitzPair lowest = lowest_eigenpair(apply, scattered_vector(point.x.size(), 0), steps);
    if (lowest.value > least_eigenvalue) return {PointKind::minimum, {}, lowest.value};
    if (lowest.value < -least_eigenvalue && curvature.kind != PointKind::maximum)
      curvature.kind = PointKind::saddle;
    curvature.directions.insert(curvature.directions.begin(), qr_.solve(lowest.vector));
    return curvature;
  }

 private:
  /// Factorises it, if so.
  bool has_cheap_jacobian(const Point& point) {
    // Beyond this, the Jacobian and its factor take much memory beside the objective's own.
    constexpr double most_work = 3e6;
    const double product_work = workspace_.outline().product_work;
    // Rotations are not vectorised. With more of them, the step would cost several of Newton's.
    const double most_flops = 1e7 + 10 * product_work;
    return product_work <= most_work && plan_.flops <= most_flops &&
           (takes_over(point) || factor_jacobian(point));
  }

  /// Ĥ z
  Vector curve(const Point& point, const Vector& z) {
    Vector product;
    function_.hessian_product(point.x, qr_.solve(z), product);
    return qr_.solve_transposed(product) / 2;
  }

  bool takes_over(const Point& point) {
    if (decided_for_ == point.id) return step_.point == point.id;
    const NewtonStep& plain = direct_->step(point);
    const bool factored = plain.ill_conditioned && factor_jacobian(point);
    decided_for_ = point.id;
    if (!factored) return false;
    step_ = plain;  // for its shift, which the affine normal goes on using
    const Vector z = solve_transformed(point);
    step_.direction = qr_.solve(z);
    step_.decrement = -2 * qr_.rotated_residuals().dot(z);
    step_.from_jacobian = true;
    return true;
  }

  /// Takes each variable of the working set out of the residuals, and gives it one of its own that is zero.
  void fix_variables(const Polyhedron& polyhedron) {
    for (std::size_t at = 0; at < linear_.columns.size(); ++at) {
      if (polyhedron.in_working_set(linear_.columns[at])) linear_.slopes[at] = 0;
    }
    for (int j = 0; j < function_.size(); ++j) {
      if (!polyhedron.in_working_set(j)) continue;
      linear_.residuals.push_back(0);
      linear_.columns.push_back(j);
      linear_.slopes.push_back(1);
      linear_.row_start.push_back(linear_.columns.size());
    }
  }

  bool factor_jacobian(const Point& point) {
    if (function_.has_working_rows()) return false;
    // R fills in as the Hessian's factor does, and its rotations take at least as many operations.
    usable_ = usable_ && plan_.flops <= GivensQr::allowed_work(workspace_.outline().product_work);
    FormulaFunction* residuals = usable_ ? function_.evaluator.formula()->residuals() : nullptr;
    usable_ =
        residuals != nullptr && linear_.assign(*residuals, span_of(point.x), function_.evaluator.deadline);
    if (usable_ && function_.polyhedron() != nullptr) fix_variables(*function_.polyhedron());
    usable_ = usable_ && qr_.factor(linear_, point.x.size(), plan_.order, function_.evaluator.deadline);
    function_.evaluator.counts.factorizations += usable_ ? 1 : 0;
    return usable_;
  }

  /// Newton's z where Ĥ is positive definite, and otherwise that of Gauss and Newton.
  Vector solve_transformed(const Point& point) {
    // Ĥ is near the identity, so a few iterations do. Its products may carry only a few digits.
    const KrylovBudget budget{.iterations = 20, .tolerance = 1e-4};
    const BlockOperator apply = [&](const Matrix& z, Matrix& product) { product = curve(point, z); };
    const BlockOperator identity = [](const Matrix& in, Matrix& out) { out = in; };
    Matrix z;
    const KrylovOutcome outcome = conjugate_gradients(apply, identity, -qr_.rotated_residuals(), budget, z);
    function_.evaluator.counts.krylov_iters += outcome.iterations;
    return outcome.converged ? Vector(z) : Vector(-qr_.rotated_residuals());
  }

  std::unique_ptr<NewtonSystem> direct_;
  Workspace& workspace_;
  ReducedFunction& function_;
  const Elimination& plan_;
  bool usable_ = true;
  std::int64_t decided_for_ = -1;
  Linearization linear_;
  GivensQr qr_;
  NewtonStep step_;
};

}  // namespace

std::unique_ptr<NewtonSystem> make_jacobian_system(std::unique_ptr<NewtonSystem> direct,
                                                   Workspace& workspace) {
  return std::make_unique<JacobianSystem>(std::move(direct), workspace);
}

}  // namespace yand
