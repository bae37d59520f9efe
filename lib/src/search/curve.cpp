#include "search/curve.hpp"

#include <cmath>

namespace yand {

bool walk_down(ReducedFunction& function, const Curve& curve, double reach, Point& result) {
  const auto at = [&](double t) -> Vector {
    if (curve.correction.size() == 0) return curve.origin.x + t * curve.direction;
    return curve.origin.x + t * (curve.direction + t * curve.correction);
  };
  double best = 0;
  double lowest = curve.origin.f;
  for (double t = 2; t < infinity; t *= 2) {
    result.x = at(t);
    if (!(safe_norm(result.x - curve.origin.x) <= reach)) break;
    const double f = function.value(result.x);
    if (!(f < lowest && std::isfinite(f))) break;
    best = t;
    lowest = f;
  }
  if (best == 0) return false;
  result.x = at(best);
  return function.evaluate(result);
}

}  // namespace yand
