#include "search/resolved_step.hpp"

namespace yand {

bool keep_resolved(Evaluator& evaluator, const Point& current, double fall, Point& next) {
  constexpr double small_gain = 1e-3;  // of the fall
  constexpr double grown = 8;  // rounding error that has grown less is the same as before, and no new danger
  constexpr int most_halvings = 30;
  constexpr double long_move = 1e-3;  // of a coordinate's size; over less, the error cannot have grown
  const double gain = current.f - next.f;
  const bool unexplained = gain > 2 * current.g.dot(current.x - next.x);
  const bool moves_far =
      ((next.x - current.x).array().abs() > long_move * current.x.array().abs().min(1)).any();
  if (!moves_far || !(unexplained || gain < small_gain * fall)) return true;
  for (int k = 0; k < most_halvings; ++k) {
    if (k == 0 || evaluator.evaluate(next)) {
      const double noise = evaluator.value_error(next.x, next.f);
      if (noise < current.f - next.f) return true;
      if (noise <= grown * evaluator.rounding(current).f) return k == 0;
    }
    next.x = current.x + (next.x - current.x) / 2;
  }
  return false;
}

}  // namespace yand
