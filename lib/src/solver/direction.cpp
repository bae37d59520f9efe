// The affine normal at one point, with the directions that it is compared to.

#include <cmath>
#include <numbers>

#include "direction/backend.hpp"
#include "feasible/polyhedron.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "nonlinear/newton/kkt_system.hpp"
#include "solver/solver_call.hpp"
#include "support/constraint_text.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

constexpr const char* stationary_in_plane =
    "the point is stationary within the plane of the equalities, so the level set has no normal";

const char* words_for(const Stopped& stop) {
  return stop.interrupted ? "interrupted" : "the time limit was reached";
}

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
    workspace.function().hessian_products(point.x, v, product);
  };
  const KrylovBudget budget{options.krylov_iters.value_or(accurate_iterations),
                            options.krylov_tol.value_or(tolerance)};
  Matrix solution;
  const KrylovOutcome outcome = minimal_residuals(
      Krylov::minres, apply, workspace.preconditioner().at(point, {}), -point.g, budget, solution);
  Vector step = outcome.converged && solution.allFinite() ? Vector(solution) : Vector();
  workspace.function().project_on_null_space(step);
  return step;
}

void fill_in_normal(Workspace& workspace, const Options& options, const Point& point, Direction& result) {
  const ReducedFunction& function = workspace.function();
  if (result.backend == Backend::automatic)
    result.backend = workspace.can_factor() ? workspace.exact_backend() : Backend::hutchinson;
  const Shift shift = uniform_shift(options.regularization, function.size());
  Normal normal = affine_normal(result.backend, {workspace, options, point, shift, true});
  // A Hessian that is singular within the plane has no factor, but the explicit formula needs none.
  if (!normal.failure.empty() && options.backend == Backend::automatic && function.has_working_rows() &&
      function.size() <= sizes::small) {
    result.backend = Backend::explicit_tensor;
    normal = affine_normal(result.backend, {workspace, options, point, shift, true});
  }
  result.evaluations = function.evaluator.counts;
  result.seconds = function.evaluator.deadline.seconds();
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
  result.tangent_norm = tangent_norm(function, normal.direction, point);
  result.angle_to_gradient = angle_between(normal.direction, -point.g);
  const Vector newton = newton_direction(workspace, options, point, matrix_free);
  result.newton.assign(newton.begin(), newton.end());
  if (newton.size() > 0) result.angle_to_newton = angle_between(normal.direction, newton);
}

double value_of_row(const Constraints& constraints, std::size_t row, ConstSpan x) {
  double value = 0;
  for (const auto [variable, coefficient] : entries_of(constraints, row)) value += coefficient * x[variable];
  return value;
}

/// The bounds, and the equalities with the right sides that x gives them. Refuses an x out of bounds.
Constraints plane_through(const Constraints& constraints, ConstSpan x) {
  if (constraints.empty()) return {};
  const FeasibleSet set(constraints, std::ssize(x));
  require_within_bounds(constraints, x);
  Constraints plane{{set.box.lower.begin(), set.box.lower.begin() + set.variables()},
                    {set.box.upper.begin(), set.box.upper.begin() + set.variables()}};
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    const auto entries = entries_of(constraints, row);
    if (constraints.row_lower[row] != constraints.row_upper[row]) continue;
    const double value = value_of_row(constraints, row, x);
    if (entries.size() > 1) plane.add_row({entries.begin(), entries.end()}, value, value);
  }
  return plane;
}

/// `plane` is from `plane_through`.
Direction direction_in_plane(Objective& objective, const Constraints& plane, ConstSpan x,
                             const Options& options) {
  std::optional<FeasibleSet> set;
  const Deadline deadline(options.time_limit, options.interrupt);
  ReducedFunction function(objective);
  std::optional<Polyhedron> polyhedron;
  Workspace workspace(function, options.preconditioner);
  Point point{as_vector(x), {}};
  if (!plane.empty()) {
    function.confine_to(polyhedron.emplace(function.evaluator, set.emplace(plane, function.size()), point.x));
    polyhedron->keep_only_equalities(point.x);
  }
  if (!function.evaluate(point)) throw InputError("the objective or its gradient is not finite at the point");

  const double sign = objective.negated() ? -1 : 1;
  Direction result{.f = sign * (point.f + objective.offset()),
                   .grad_norm = safe_norm(point.g),
                   .backend = options.backend};
  for (const double entry : polyhedron ? point.full_gradient : point.g)
    result.gradient.push_back(sign * entry);
  function.evaluator.set_deadline(deadline);
  try {
    require_capacity(options.backend, workspace);
    if (polyhedron && result.grad_norm <= row_rounding * safe_norm(point.full_gradient)) {
      result.message = stationary_in_plane;
    } else if (result.grad_norm == 0) {
      result.message = "the point is stationary: the gradient is zero, so the level set has no normal";
    } else {
      fill_in_normal(workspace, options, point, result);
    }
  } catch (const Stopped& stop) {
    if (result.direction.empty()) result.evaluations = function.evaluator.counts;
    result.message = words_for(stop);
  }
  return result;
}

/// That of the Lagrangian, with the multipliers of the equalities that fit f's gradient best.
Direction direction_on_curved_set(Objective& objective, const Constraints& constraints, ConstSpan x,
                                  const Options& options) {
  Constraints tangent = linearized(constraints, x);
  for (std::size_t row = 0; row < tangent.rows(); ++row) {
    if (!is_nonlinear(constraints, row)) continue;
    // As if x met them.
    const bool is_equality = constraints.row_lower[row] == constraints.row_upper[row];
    tangent.row_lower[row] = is_equality ? value_of_row(tangent, row, x) : -infinity;
    tangent.row_upper[row] = is_equality ? tangent.row_lower[row] : infinity;
    if (const auto entries = entries_of(tangent, row); is_equality && entries.size() == 1) {
      tangent.entries[tangent.row_start[row]].coefficient = 1;  // so that the bound is x itself, unrounded
      tangent.row_lower[row] = tangent.row_upper[row] = x[entries[0].variable];
    }
  }
  const Constraints plane = plane_through(tangent, x);
  const Deadline deadline(options.time_limit, options.interrupt);
  const NonlinearPolicy policy;
  nonlinear::Program program(objective, constraints, options, policy, deadline);
  nonlinear::Iterate point{{Vector::Zero(program.box.size()), Vector::Zero(program.rows()), {}}};
  point.v.head(std::ssize(x)) = as_vector(x);
  if (!program.evaluate(point)) throw InputError("the objective or its gradient is not finite at the point");
  program.set_deadline();
  const nonlinear::Formulation equalities(program.box, program.box.equalities());
  program.set_multipliers(nonlinear::KktSystem(program).least_squares_multipliers(equalities, point), 1);
  Direction result = direction_in_plane(program.lagrangian.objective(), plane, x, options);
  if (result.grad_norm <= row_rounding * safe_norm(point.g))
    result = {.grad_norm = result.grad_norm, .message = stationary_in_plane, .backend = options.backend};
  result.f = program.objective.reported(point.f);
  if (objective.negated()) point.g = -point.g;
  result.gradient.assign(point.g.begin(), point.g.end());
  return result;
}

}  // namespace

Direction direction(Objective& objective, ConstSpan x, const Options& options) {
  return direction(objective, Constraints(), x, options);
}

Direction direction(Objective& objective, const Constraints& constraints, ConstSpan x,
                    const Options& options) {
  const SolverCall call(objective, x, options);
  require_valid(constraints, x.size());
  if (constraints.is_linear())
    return direction_in_plane(objective, plane_through(constraints, x), x, call.options());
  try {
    return direction_on_curved_set(objective, constraints, x, call.options());
  } catch (const Stopped& stop) {
    return {.f = NAN,
            .grad_norm = NAN,
            .gradient = std::vector<double>(x.size(), NAN),
            .message = words_for(stop),
            .backend = options.backend};
  }
}

}  // namespace yand
