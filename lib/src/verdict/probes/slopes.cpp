#include <algorithm>

#include "verdict/probes/walk.hpp"

namespace yand {

Walk follow_slopes(const Base& base, const Vector& direction) {
  constexpr double first_distance = 1e-12;  // of the size of x
  constexpr double growth = 2;
  constexpr double slope_margin = 100;  // times the slope's own error, and the base's slope
  constexpr double least_depth = 1e-3;  // of the error of f
  Walk walk{.end = Walk::End::rises, .lowest = base.point.f};
  if (direction.isZero(0)) return walk;
  ReducedFunction& function = base.context.function;
  const Polyhedron& polyhedron = *function.polyhedron();
  const double unit = base.size() / direction.cwiseAbs().maxCoeff();
  const double slope_noise = slope_margin * (function.rounding(base.point).g.dot(direction.cwiseAbs()) +
                                             std::abs(base.point.g.dot(direction)));
  const double reach = std::min(unit, polyhedron.longest_feasible_step(base.point.x, direction));
  // A curvature below this share of the scaling may be rounding error.
  constexpr double least_curvature = 1e-12;
  const double curvature = direction.cwiseAbs2().dot(base.scaling);
  double decrease = 0;
  for (double t = first_distance * unit; t < reach; t *= growth) {
    Point point{polyhedron.moved(base.point.x, t, direction), {}};
    if (!function.evaluate(point) || point.g.dot(direction) > slope_noise) break;
    if (point.g.dot(direction) > -slope_noise - least_curvature * curvature * t) continue;
    decrease -= point.g.dot(direction) * t / growth;
    if (decrease > base.explained + least_depth * base.noise && point.f < base.point.f + base.noise)
      walk.lower = std::move(point);
  }
  if (walk.lower) walk.record_decrease(base, walk.last = walk.lower->x, walk.lower->f);
  return walk;
}

}  // namespace yand
