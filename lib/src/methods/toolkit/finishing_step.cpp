#include "methods/toolkit/finishing_step.hpp"

namespace yand {

namespace {

std::optional<Step> step_along(Toolkit& toolkit, const Point& current, const Vector& direction, Point& next) {
  // At a minimum like that of x^p, the right step is p − 1 times Newton's.
  constexpr double longest_step = 10;
  // Tight enough to ask for that longer step: Newton's own leaves at least a quarter of the slope.
  constexpr double slope_reduction = 0.2;
  NewtonSystem& system = toolkit.second_order.at(current);
  const NewtonStep& newton = system.step(current);
  const LineRequest request{.origin = current,
                            .direction = direction,
                            .limit = longest_step,
                            .c2 = slope_reduction,
                            .noise = toolkit.evaluator.rounding(current).f};
  // Slopes that are rounding error cannot guide a search, so then the whole step is tried.
  const double length = toolkit.evaluator.gradient_is_noise(current) ? toolkit.lines.fixed(request, next)
                                                                     : toolkit.lines.wolfe(request, next);
  if (length == 0 || next.f > current.f + request.noise) return std::nullopt;
  const Vector& scale = system.scale(current);
  const auto squared_slope = [&](const Point& point) {
    if (!newton.from_jacobian) return point.g.cwiseAbs2().cwiseQuotient(scale).sum();
    Vector step;  // the plain gradient would hide the directions in which H is weak
    system.solve(current, point.g, step);
    return point.g.dot(step);
  };
  if (!(squared_slope(next) < squared_slope(current) / (2 * 2))) return std::nullopt;
  return Step{.length = length,
              .shift = newton.shift_size,
              .action = Action::newton,
              .ellipticity = system.examine(current).ellipticity,
              .backend = toolkit.second_order.backend()};
}

}  // namespace

std::optional<Step> finishing_step(Toolkit& toolkit, const Point& current, const Vector& direction,
                                   Point& next) {
  if (auto step = step_along(toolkit, current, direction, next)) return step;
  NewtonSystem& system = toolkit.second_order.at(current);
  const NewtonStep& newton = system.step(current);
  if (newton.shift.size() == 0 || newton.from_jacobian || toolkit.second_order.is_matrix_free())
    return std::nullopt;
  // Where H is singular, the tiny shift turns the gradient's rounding error into a long move along the null
  // space, which a curved valley punishes. K⁻¹ · shift picks out that part.
  Vector idle;
  system.solve(current, newton.shift.cwiseProduct(direction), idle);
  return step_along(toolkit, current, direction - idle, next);
}

}  // namespace yand
