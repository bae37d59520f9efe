#include "direction/backend.hpp"
#include "methods/wrappers/wrappers.hpp"
#include "methods/yand/yand_methods.hpp"

namespace yand {
namespace {

// The affine correction is of second order in the step, so at the end the affine normal is Newton's
// direction, and need not be computed. But if the user has named a backend, the logged T_k must be its own.
std::optional<Step> finish_by_normal(SolverContext& context, const Point& current, Point& next) {
  const Options& options = context.options;
  const NewtonStep& newton = context.newton.step(current);
  const double newton_length = newton.decrement / safe_norm(current.g);
  if (options.correction == Correction::never || newton.from_jacobian)
    return finish_by_newton(context, current, next);
  Backend backend = context.newton.backend();
  const bool computes = options.backend != Backend::automatic;
  const Vector normal =
      computes ? normal_with_fallback(backend, {context.workspace, options, current, newton.shift}).direction
               : Vector(newton.direction / newton_length);
  std::optional<Step> step;
  if (normal.size() > 0)
    step =
        finishing_step(context, current, computes ? Vector(newton_length * normal) : newton.direction, next);
  if (!step) return computes ? finish_by_newton(context, current, next) : step;
  step->action = newton.shift_size > 0 ? Action::shifted : Action::normal;
  step->tangent_norm = tangent_norm(context.function, normal, current);
  step->backend = backend;
  return step;
}

}  // namespace

std::unique_ptr<Stepper> with_yand_ending(std::unique_ptr<Stepper> inner, SolverContext& context,
                                          const History& history) {
  auto stepper = with_resolved_steps(std::move(inner), context, history, true);
  if (context.options.step_scale != StepScale::newton) return stepper;
  return with_finishing_steps(std::move(stepper), context, history, finish_by_normal);
}

}  // namespace yand
