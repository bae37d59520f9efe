#pragma once

#include "core/evaluator.hpp"

namespace yand {

/// The parabola x + t·direction + t²·bend, which can stay on the floor of a curved valley where a line
/// climbs its side. `bend` may be empty.
struct Curve {
  const Point& origin;
  const Vector& direction;
  const Vector& bend;

  [[nodiscard]] Vector at(double t) const;
};

struct CurveWalk {
  double first = 1;
  /// The furthest that the walk may get from the origin.
  double reach = infinity;
  /// Only a value below this counts.
  double target = 0;
};

/// Doubles t for as long as f falls. Returns whether it beat the target, with the best point in `result`.
bool walk_down(Evaluator& evaluator, const Curve& curve, const CurveWalk& walk, Point& result);

}  // namespace yand
