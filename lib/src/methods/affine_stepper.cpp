#include "methods/affine_stepper.hpp"

namespace yand {

// The affine correction is of second order in the step, so at the end the affine normal is Newton's
// direction, and need not be computed. But where the user has named a backend, a T_k in the log must be that
// backend's.
std::optional<Step> AffineStepper::finish(Toolkit& toolkit, const Point& current, Point& next) {
  const NewtonStep& newton = toolkit.second_order.at(current).step(current);
  const double newton_length = newton.decrement / safe_norm(current.g);
  if (options_.correction == Correction::never || newton.from_jacobian)
    return Stepper::finish(toolkit, current, next);
  Backend backend = toolkit.second_order.backend();
  const bool computes = options_.backend != Backend::automatic;
  const Vector normal =
      computes ? normal_with_fallback(backend, {toolkit.workspace, options_, current, newton.shift}).direction
               : Vector(newton.direction / newton_length);
  std::optional<Step> step;
  if (normal.size() > 0)
    step =
        finishing_step(toolkit, current, computes ? Vector(newton_length * normal) : newton.direction, next);
  if (!step) return computes ? Stepper::finish(toolkit, current, next) : step;
  step->action = newton.shift_size > 0 ? Action::shifted : Action::normal;
  step->tangent_norm = tangent_norm(toolkit_.evaluator, normal, current);
  step->backend = backend;
  return step;
}

}  // namespace yand
