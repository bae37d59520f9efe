#include <fmt/core.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "solver/descent.hpp"
#include "solver/method.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

Options prepare(Objective& objective, ConstSpan x, Options options) {
  validate(options);
  if (x.size() != objective.size() || x.empty()) {
    throw InputError(fmt::format("the point has {} values, but the objective has {} variables", x.size(),
                                 objective.size()));
  }
  const MethodTraits& traits = traits_of(options.method);
  if (options.line_search == LineSearch::automatic || traits.line_search == LineSearch::automatic)
    options.line_search = traits.line_search;
  options.c2 = options.c2.value_or(traits.c2);
  if (options.threads == 0) options.threads = omp_get_max_threads();
  objective.set_threads(options.threads);
  return options;
}

/// In degrees. Kahan's form keeps its digits near 0° and 180°.
double angle_between(const Vector& a, const Vector& b) {
  const Vector u = a / safe_norm(a);
  const Vector v = b / safe_norm(b);
  return 360 / std::numbers::pi * std::atan2((u - v).norm(), (u + v).norm());
}

/// −H⁻¹g, unshifted; empty if it is not to be had.
Vector newton_direction(Workspace& workspace, const Options& options, const Point& point, bool matrix_free) {
  if (matrix_free) {
    const BlockOperator apply = [&](const Matrix& v, Matrix& product) {
      workspace.evaluator().hessian_products(point.x, v, product);
    };
    const KrylovBudget budget{options.krylov_iters.value_or(2000), options.krylov_tol.value_or(1e-8)};
    Matrix solution;
    const bool converged = minimal_residuals(Krylov::minres, apply, workspace.preconditioner().at(point, {}),
                                             -point.g, budget, solution)
                               .converged;
    return converged && solution.allFinite() ? Vector(solution) : Vector();
  }
  workspace.hessian().move_to(point);
  const auto inertia = workspace.factor().factor(
      {}, {.max_negative = std::numeric_limits<int>::max(), .max_repairs = 16, .persist = true});
  Vector direction;
  if (inertia && !inertia->singular) workspace.factor().solve(-point.g, direction);
  return direction;
}

}  // namespace

std::string_view version() { return YAND_VERSION; }

Result solve(Objective& objective, ConstSpan start, const Options& options, const Observer& observer) {
  const Deadline deadline(options.time_limit, options.interrupt);
  const Options resolved = prepare(objective, start, options);
  Result result =
      (options.starts > 1 ? descend_from_many : descend)(objective, start, resolved, deadline, observer);
  result.solve_seconds = deadline.seconds();
  return result;
}

Result solve(const Problem& problem, const Options& options, const Observer& observer) {
  const Stopwatch clock;
  const std::unique_ptr<Objective> objective = compile(problem);
  const double load_seconds = clock.seconds();
  require_defined(problem, *objective, problem.start);
  Result result = solve(*objective, problem.start, options, observer);
  result.load_seconds = load_seconds;
  return result;
}

Result solve(const Problem& problem) {
  Options options;
  apply_settings(options, problem.options);
  return solve(problem, options);
}

Direction direction(Objective& objective, ConstSpan x, const Options& options) {
  const Options resolved = prepare(objective, x, options);
  const Stopwatch clock;
  Evaluator evaluator(objective);
  Workspace workspace(evaluator, options.preconditioner);
  require_capacity(options.backend, workspace);
  Point point{Eigen::Map<const Vector>(x.data(), evaluator.size()), {}};
  if (!evaluator.evaluate(point))
    throw InputError("the objective or its gradient is not finite at the point");

  const double sign = objective.negated() ? -1 : 1;
  Direction result{.f = sign * (point.f + objective.offset()),
                   .grad_norm = safe_norm(point.g),
                   .backend = options.backend};
  for (const double entry : point.g) result.gradient.push_back(sign * entry);
  if (result.grad_norm == 0) {
    result.message = "the point is stationary: the gradient is zero, so the level set has no normal";
    return result;
  }
  if (result.backend == Backend::automatic)
    result.backend = can_factor(workspace) ? exact_backend(workspace) : Backend::hutchinson;
  const Shift shift = uniform_shift(options.regularization, evaluator.size());
  Normal normal = affine_normal(result.backend, {workspace, resolved, point, shift, true});
  result.evaluations = evaluator.counts;
  result.seconds = clock.seconds();
  result.ellipticity = normal.ellipticity;
  result.message = normal.failure;
  if (!normal.failure.empty()) return result;

  const bool matrix_free = result.backend == Backend::hutchinson;
  if (shift.size() > 0 && !matrix_free)
    result.ellipticity = affine_normal(result.backend, {workspace, resolved, point, {}}).ellipticity;
  if (normal.direction.size() == 0) {
    normal.direction = -point.g / result.grad_norm;
    result.message = "the tangent Hessian is singular, so the direction is that of steepest descent";
  }
  result.direction.assign(normal.direction.begin(), normal.direction.end());
  result.tangent_norm = tangent_norm(normal.direction, point.g);
  result.angle_to_gradient = angle_between(normal.direction, -point.g);
  const Vector newton = newton_direction(workspace, resolved, point, matrix_free);
  result.newton.assign(newton.begin(), newton.end());
  if (newton.size() > 0) result.angle_to_newton = angle_between(normal.direction, newton);
  return result;
}

}  // namespace yand
