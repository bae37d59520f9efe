#include "verdict/probes/walk.hpp"

namespace yand {

// The base is only near the pole, so very close to it f is linear. Samples count while the base's slope would
// predict far more than the rise that is there.
bool is_pole(const Base& base, const Vector& from) {
  constexpr double shrinkage = 11;  // just over the tenfold that a trend compares
  constexpr double overshoot = 30;
  // Times the rounding error, so that decreases can be compared to a few percent.
  constexpr double least_difference = 30;
  ReducedFunction& function = base.context.function;
  const Vector chord = from - base.point.x;
  const double slope = base.point.g.cwiseProduct(chord).cwiseAbs().sum();
  Trend trend;
  double last = infinity;
  for (double share = 1 / shrinkage; share * slope > base.noise; share /= shrinkage) {
    const Vector x = base.point.x + share * chord;
    const double f = function.value(x);
    const bool counts = f > base.point.f && share * slope > overshoot * (f - base.point.f) &&
                        last - f > least_difference * function.value_error(x, f);
    if (x == base.point.x || (!counts && trend.span() > 1)) break;
    if (counts) trend.add(1 / share, f);
    last = counts ? f : infinity;
  }
  return trend.is_sustained();
}

}  // namespace yand
