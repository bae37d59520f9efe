#pragma once

#include <optional>

#include "methods/toolkit/toolkit.hpp"
#include "verdict/probes/trend.hpp"

// Walks outwards from a point, in growing strides. A change in f counts only where it exceeds the rounding
// errors at both its ends.
namespace yand {

/// The point that walks set out from.
struct Base {
  Toolkit& toolkit;
  const Point& point;
  const Vector& start;   ///< of the run
  const Trend& run_off;  ///< f against the distance from there
  Vector rows;           ///< the sizes of the Hessian's rows
  double noise;          ///< the rounding error of f
  /// A fall that the remaining Newton step accounts for. It is no news, and is treated like rounding error.
  double explained;
  /// A point of the run at which f was clearly higher, or empty. No ray steps over it.
  Vector earlier;
  /// Floors are found with the Hessian, which says nothing of the other side of a kink.
  bool on_kink = false;
  /// Whether a floor that a walk has lost may be that of a tail. Among constraints floors are easily lost, so
  /// there it takes a long run to suggest one.
  bool suspects_tail = true;

  [[nodiscard]] double size() const { return 1 + point.x.cwiseAbs().maxCoeff(); }
  [[nodiscard]] bool has_come_far() const {
    constexpr double long_way = 1e3;  // times the start's size
    return size() > long_way * (1 + start.cwiseAbs().maxCoeff());
  }
};

/// A rise ends a walk once it is this many times the uncertainty. The margin puts the two ends of a flat
/// minimum at like distances, wherever on its floor the point lies.
constexpr double rise_margin = 1e3;
/// A point that is not quite stationary has lower ones around it, by up to this many Newton decrements.
constexpr double explained_decrements = 100;
/// Beyond this multiple of the size of x, a fall has gone far enough to be taken as it looks.
constexpr double horizon = 1e30;

struct Walk {
  enum class End {
    rises,
    level,      ///< f has ceased to change
    blocked,    ///< f or its gradient is not finite
    confined,   ///< the constraints let it go no further
    open,       ///< f was still falling when x ran out of range, or rounding error swamped the fall
    overflows,  ///< f fell until it overflowed
    lost        ///< the floor of the valley could not be found
  };

  End end = End::level;
  double distance = 0;    ///< where it ended, as a multiple of the direction
  double rise = 0;        ///< of f there
  Vector last;            ///< the point there
  int level_strides = 0;  ///< along a valley, how often its floor was as high as the base
  /// A clearly lower point, near the lowest that was seen.
  std::optional<Point> lower;
  Trend trend;  ///< the run's, continued by the walk
  double lowest = 0;
  double lowest_size = 0;  ///< the largest coordinate where f was lowest

  /// Whether the trend has held since a far fall that was well beyond rounding error. Where constraints hold
  /// f back, their rounding alone can make it fall steadily.
  bool is_clear = false;

  void record_fall(const Base& base, const Vector& x, double f, double noise) {
    trend.add((x - base.start).cwiseAbs().maxCoeff(), f);
    const bool is_far = (x - base.point.x).cwiseAbs().maxCoeff() > base.size();
    is_clear = trend.is_sustained() && (is_clear || (is_far && lowest - f > rise_margin * noise));
    lowest = f;
    lowest_size = x.cwiseAbs().maxCoeff();
  }
};

/// Whether a fall that has not slowed is lost to sight only because rounding error has caught up with it.
inline bool is_swamped(const Trend& trend, double noise) {
  constexpr double caught_up = 1e-3;  // of the last fall; the steps of a run fail before the two are equal
  constexpr double long_way = 1e6;    // over less, the first stretch of any slope would pass
  return trend.is_sustained() && trend.span() > long_way && noise > caught_up * trend.last_fall();
}

/// Along a straight line, as far as the constraints let it. `is_free` says that none is in its way.
Walk cast_ray(const Base& base, const Vector& direction, bool is_free = false);

/// Along a straight line while its slope is clearly negative. The multipliers of constraints turn the
/// rounding of x into an error of f, but not of that slope. So this sees a dip that is too shallow for f
/// itself.
Walk follow_slopes(const Base& base, const Vector& direction);

/// The coordinate that is held fixed while f is minimised over the others.
enum class Held {
  furthest,  ///< the one that the walk moves most
  steepest   ///< the one that adds most to the rise of f, whatever its units
};

/// Along the floor of a valley: at each distance, from `first` on, f is minimised across the direction. This
/// follows curved valleys, and finds the mixtures of flat directions in which f falls. Each Newton step
/// lowers `allowance`.
Walk follow_valley(const Base& base, const Vector& direction, double first, int& allowance,
                   Held held = Held::furthest);

/// Whether f falls without slowing as it closes in on the base, along the line from another point.
bool is_pole(const Base& base, const Vector& from);

}  // namespace yand
