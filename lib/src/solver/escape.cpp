#include "solver/escape.hpp"

#include <cmath>

namespace yand {
namespace {

/// The step that doubling reaches while f keeps falling, or 0 if f first rises.
double descending_step(Toolkit& toolkit, const Point& point, const Vector& direction, double noise) {
  const double reach = unit_reach(point, direction);
  double best = 0;
  double lowest = point.f - noise;
  for (double step = 1e-9 * reach; step <= (best > 0 ? 1 : 1e3) * reach; step *= best > 0 ? 2 : 4) {
    const double f = toolkit.evaluator.value(point.x + step * direction);
    if (f < lowest && std::isfinite(f)) {
      best = step;
      lowest = f;
    } else if (best > 0 || !(f <= point.f + noise)) {
      break;
    }
  }
  return best;
}

}  // namespace

bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, double least_gain, Point& next) {
  if (!std::isnormal(safe_norm(direction))) return false;
  const double downhill = point.g.dot(direction) > 0 ? -1 : 1;
  for (const double sign : {downhill, -downhill}) {
    const double step = descending_step(toolkit, point, sign * direction, least_gain);
    if (step == 0) continue;
    next.x = point.x + sign * step * direction;
    if (toolkit.evaluator.evaluate(next)) return true;
  }
  return false;
}

}  // namespace yand
