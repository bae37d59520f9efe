#include "verdict/probes/floor.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

Vector leading_axis(const Vector& direction) {
  Index leading = 0;
  direction.cwiseAbs().maxCoeff(&leading);
  return Vector::Unit(direction.size(), leading);
}

Floor descend_to_floor(const Base& base, const Vector& normal, double reference, Point& point,
                       int& allowance) {
  constexpr int most_steps = 25;
  constexpr double near_enough = 1e-2;
  constexpr double slope_reduction = 0.1;
  // Times the distance from the base. In a flat direction a step may be huge.
  constexpr double widest_move = 4;
  // Relative to the rows, and well above the shift of a singular Hessian.
  constexpr double plain_curvature = 1e-9;
  if (point.x.size() == 1) return {true};
  if (allowance <= 0) return {};
  Toolkit& toolkit = base.toolkit;
  // Lengths are measured by the rows of H here. Those of the base may have vanished.
  const Vector rows = toolkit.second_order.at(point).scale(point);
  const Vector offset = point.x - base.point.x;
  const double squared_distance = rows.cwiseProduct(offset).dot(offset);

  Point next;
  const auto search = [&](const Vector& way) {
    const double limit = widest_move * std::sqrt(squared_distance / way.cwiseProduct(rows).dot(way));
    if (toolkit.lines.minimize({.origin = point, .direction = way, .limit = limit, .c2 = slope_reduction},
                               next) == 0)
      return 0.0;
    std::swap(point, next);
    return next.f - point.f;
  };
  const auto is_plain = [&] { return point.f - reference > plain_curvature * squared_distance; };
  Floor floor;

  for (int k = 0; k < most_steps && allowance > 0 && !floor.found; ++k, --allowance) {
    NewtonSystem& system = toolkit.second_order.at(point);
    Vector step = system.step(point).direction;
    Vector curving_down = system.step(point).negative_curvature;
    Vector across;
    system.solve(point, normal, across);
    step -= normal.dot(step) / normal.dot(across) * across;
    const double promised = -point.g.dot(step);
    const double enough =
        std::max(toolkit.evaluator.rounding(point).f, near_enough * std::abs(point.f - reference));
    if (!std::isfinite(promised)) break;
    double gain = search(step);
    if (curving_down.size() > 0) {
      curving_down -= normal.dot(curving_down) / normal.dot(offset) * offset;
      const double length = std::sqrt(squared_distance / curving_down.cwiseProduct(rows).dot(curving_down));
      if (std::isfinite(length))
        gain += search(std::copysign(length, -point.g.dot(curving_down)) * curving_down);
    }
    floor.found = promised <= enough && gain <= enough;
    // Where the curvature is below the shift, the steps only creep. They are better spent further out.
    const bool creeps = k > 0 && gain < point.f - reference && !is_plain();
    if (!floor.found && (gain <= 0 || (creeps && allowance < most_steps))) break;
  }
  floor.is_plain = is_plain();
  return floor;
}

bool is_level_with(const Base& base, const Point& point) {
  constexpr double level_margin = 100;  // times the uncertainty
  return point.f - base.point.f <=
         level_margin * (base.noise + base.explained + base.toolkit.evaluator.value_error(point.x, point.f));
}

bool plunges_to_level(const Base& base, Point point) {
  constexpr int most_steps = 12;
  constexpr double sudden = 1e3;  // as a ratio of heights; down a tail it is about e
  Point next;
  bool has_plunged = false;
  for (int k = 0; k < most_steps && !is_level_with(base, point); ++k) {
    const Vector step = base.toolkit.second_order.at(point).step(point).direction;
    if (base.toolkit.lines.minimize({.origin = point, .direction = step, .limit = 1}, next) == 0)
      return false;
    const double height = std::max(next.f - base.point.f, base.noise);
    has_plunged = has_plunged || point.f - base.point.f > sudden * height;
    std::swap(point, next);
  }
  return has_plunged && is_level_with(base, point);
}

}  // namespace yand
