#include "search/curve.hpp"

#include <cmath>

namespace yand {

Vector Curve::at(double t) const {
  if (bend.size() == 0) return origin.x + t * direction;
  return origin.x + t * (direction + t * bend);
}

bool walk_down(Evaluator& evaluator, const Curve& curve, const CurveWalk& walk, Point& result) {
  // Strides are longer while nothing has been found, since many orders of magnitude may have to be crossed.
  constexpr double seeking_growth = 4;
  constexpr double descending_growth = 2;
  double best = 0;
  double lowest = walk.target;
  for (double t = walk.first; t < infinity; t *= best != 0 ? descending_growth : seeking_growth) {
    result.x = curve.at(t);
    if (!(safe_norm(result.x - curve.origin.x) <= walk.reach)) break;
    const double f = evaluator.value(result.x);
    if (f < lowest && std::isfinite(f)) {
      best = t;
      lowest = f;
    } else if (best != 0 || !(f <= walk.ceiling)) {
      break;
    }
  }
  if (best == 0) return false;
  result.x = curve.at(best);
  return evaluator.evaluate(result);
}

}  // namespace yand
