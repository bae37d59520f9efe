#include "search/curve.hpp"

#include <cmath>

namespace yand {

Vector Curve::at(double t) const {
  if (bend.size() == 0) return origin.x + t * direction;
  return origin.x + t * (direction + t * bend);
}

bool walk_down(Evaluator& evaluator, const Curve& curve, const CurveWalk& walk, Point& result) {
  double best = 0;
  double lowest = walk.target;
  for (double t = walk.first; t < infinity; t *= 2) {
    result.x = curve.at(t);
    if (!(safe_norm(result.x - curve.origin.x) <= walk.reach)) break;
    const double f = evaluator.value(result.x);
    if (!(f < lowest && std::isfinite(f))) break;
    best = t;
    lowest = f;
  }
  if (best == 0) return false;
  result.x = curve.at(best);
  return evaluator.evaluate(result);
}

}  // namespace yand
