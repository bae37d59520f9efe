// The affine normal at one point, with the directions that it is compared to.
#include <cmath>
#include <numbers>

#include "direction/backend.hpp"
#include "solver/solver_call.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

/// In degrees. Kahan's form keeps its digits near 0° and 180°.
double angle_between(const Vector& a, const Vector& b) {
  const Vector u = a / safe_norm(a);
  const Vector v = b / safe_norm(b);
  constexpr double degrees_per_radian = 180 / std::numbers::pi;
  return 2 * degrees_per_radian * std::atan2((u - v).norm(), (u + v).norm());
}

/// −H⁻¹g, unshifted; empty if it is not to be had.
Vector newton_direction(Workspace& workspace, const Options& options, const Point& point, bool matrix_free) {
  if (!matrix_free) return workspace.factor().unmodified_newton_step(point);
  constexpr double tolerance = 1e-8;  // for an angle that is printed to six digits
  const BlockOperator apply = [&](const Matrix& v, Matrix& product) {
    workspace.evaluator().hessian_products(point.x, v, product);
  };
  const KrylovBudget budget{options.krylov_iters.value_or(accurate_iterations),
                            options.krylov_tol.value_or(tolerance)};
  Matrix solution;
  const KrylovOutcome outcome = minimal_residuals(
      Krylov::minres, apply, workspace.preconditioner().at(point, {}), -point.g, budget, solution);
  return outcome.converged && solution.allFinite() ? Vector(solution) : Vector();
}

void fill_in_normal(Workspace& workspace, const Options& options, const Point& point, Direction& result) {
  const Evaluator& evaluator = workspace.evaluator();
  if (result.backend == Backend::automatic)
    result.backend = can_factor(workspace) ? exact_backend(workspace) : Backend::hutchinson;
  const Shift shift = uniform_shift(options.regularization, evaluator.size());
  Normal normal = affine_normal(result.backend, {workspace, options, point, shift, true});
  result.evaluations = evaluator.counts;
  result.seconds = evaluator.deadline.seconds();
  result.ellipticity = normal.ellipticity;
  result.message = normal.failure;
  if (!normal.failure.empty()) return;

  const bool matrix_free = result.backend == Backend::hutchinson;
  if (shift.size() > 0 && !matrix_free)
    result.ellipticity = affine_normal(result.backend, {workspace, options, point, {}}).ellipticity;
  if (normal.direction.size() == 0) {
    normal.direction = -point.g / result.grad_norm;
    result.message = "the tangent Hessian is singular, so the direction is that of steepest descent";
  }
  result.direction.assign(normal.direction.begin(), normal.direction.end());
  result.tangent_norm = tangent_norm(normal.direction, point.g);
  result.angle_to_gradient = angle_between(normal.direction, -point.g);
  const Vector newton = newton_direction(workspace, options, point, matrix_free);
  result.newton.assign(newton.begin(), newton.end());
  if (newton.size() > 0) result.angle_to_newton = angle_between(normal.direction, newton);
}

}  // namespace

Direction direction(Objective& objective, ConstSpan x, const Options& options) {
  const SolverCall call(objective, x, options);
  const Deadline deadline(options.time_limit, options.interrupt);
  Evaluator evaluator(objective);
  Workspace workspace(evaluator, options.preconditioner);
  Point point{Eigen::Map<const Vector>(x.data(), evaluator.size()), {}};
  if (!evaluator.evaluate(point))
    throw InputError("the objective or its gradient is not finite at the point");

  const double sign = objective.negated() ? -1 : 1;
  Direction result{.f = sign * (point.f + objective.offset()),
                   .grad_norm = safe_norm(point.g),
                   .backend = options.backend};
  for (const double entry : point.g) result.gradient.push_back(sign * entry);
  evaluator.set_deadline(deadline);
  try {
    require_capacity(options.backend, workspace);
    if (result.grad_norm == 0) {
      result.message = "the point is stationary: the gradient is zero, so the level set has no normal";
    } else {
      fill_in_normal(workspace, call.options(), point, result);
    }
  } catch (const Stopped& stop) {
    if (result.direction.empty()) result.evaluations = evaluator.counts;
    result.message = stop.interrupted ? "interrupted" : "the time limit was reached";
  }
  return result;
}

}  // namespace yand
