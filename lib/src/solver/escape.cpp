#include "solver/escape.hpp"

#include <cmath>

#include "search/curve.hpp"

namespace yand {

Vector bend_of(Toolkit& toolkit, const Point& point, const Vector& direction) {
  Vector third;
  Vector bend;
  toolkit.evaluator.third_product(point.x, direction, direction, third);
  if (third.isZero(0) || !third.allFinite()) return {};
  toolkit.second_order.at(point).solve(point, -0.5 * third, bend);
  return bend;
}

bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, bool bends,
                  double least_gain, Point& next) {
  if (!std::isnormal(safe_norm(direction))) return false;
  const double size = 1 + safe_norm(point.x);
  const Vector downhill = (point.g.dot(direction) > 0 ? -1 : 1) / safe_norm(direction) * direction;
  const auto walks_down = [&](const Vector& bend) {
    const CurveWalk walk{1e-9 * size, size, point.f - least_gain, point.f + least_gain};
    return walk_down(toolkit.evaluator, {point, downhill, bend}, walk, next) ||
           walk_down(toolkit.evaluator, {point, -downhill, bend}, walk, next);
  };
  if (walks_down({})) return true;
  const Vector bend = bends ? bend_of(toolkit, point, downhill) : Vector();
  return bend.size() > 0 && walks_down(bend);
}

}  // namespace yand
