#include "methods/toolkit/bend.hpp"

namespace yand {

Vector bend_of(Toolkit& toolkit, const Point& point, const Vector& direction) {
  Vector third;
  Vector bend;
  toolkit.evaluator.third_product(point.x, direction, direction, third);
  if (third.isZero(0) || !third.allFinite()) return {};
  toolkit.second_order.at(point).solve(point, -third / 2, bend);
  return bend;
}

}  // namespace yand
