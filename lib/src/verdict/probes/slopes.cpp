#include <algorithm>

#include "verdict/probes/walk.hpp"

namespace yand {

Walk follow_slopes(const Base& base, const Vector& direction) {
  constexpr double nearest = 1e-12;  // of the size of x
  constexpr double growth = 2;
  constexpr double clear = 100;         // times the slope's own error, and the base's slope
  constexpr double least_depth = 1e-3;  // of the error of f
  Walk walk{.end = Walk::End::rises, .lowest = base.point.f};
  if (direction.isZero(0)) return walk;
  Evaluator& evaluator = base.toolkit.evaluator;
  const Region& region = *evaluator.region();
  const double unit = base.size() / direction.cwiseAbs().maxCoeff();
  const double blur = clear * (evaluator.rounding(base.point).g.dot(direction.cwiseAbs()) +
                               std::abs(base.point.g.dot(direction)));
  const double reach = std::min(unit, region.room(base.point.x, direction));
  constexpr double flat = 1e-12;  // a curvature below this share of the rows may be rounding error
  const double stiffness = direction.cwiseAbs2().dot(base.rows);
  double fall = 0;
  for (double t = nearest * unit; t < reach; t *= growth) {
    Point point{region.moved(base.point.x, t, direction), {}};
    if (!evaluator.evaluate(point) || point.g.dot(direction) > blur) break;
    if (point.g.dot(direction) > -blur - flat * stiffness * t) continue;
    fall -= point.g.dot(direction) * t / growth;
    if (fall > base.explained + least_depth * base.noise && point.f < base.point.f + base.noise)
      walk.lower = std::move(point);
  }
  if (walk.lower) walk.record_fall(base, walk.last = walk.lower->x, walk.lower->f, base.noise);
  return walk;
}

}  // namespace yand
