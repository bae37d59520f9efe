#pragma once

#include "feasible/reduced_function.hpp"

namespace yand {

/// The parabola x + t·direction + t²·correction, which can stay at the bottom of a curved valley where a line
/// climbs its side. `correction` may be empty.
struct Curve {
  const Point& origin;
  const Vector& direction;
  const Vector& correction;
};

/// Goes on from a line search's step of 1 to t = 2, 4, 8, ..., for as long as f decreases and the point stays
/// within `reach` of the origin. Returns whether it got below the origin, with the best point in `result`.
bool walk_down(ReducedFunction& function, const Curve& curve, double reach, Point& result);

struct BlockRequest {
  Curve curve;
  std::span<const int> owners;  ///< the block of each variable
  Index blocks;
  const Vector& scaling;  ///< the weight of each variable in a squared length
  double limit;           ///< on every step length
};

/// For an f that is a sum of independent blocks: searches along the curve with a step length for each block.
/// The blocks' own values are not known, but their slopes are, so one gradient is a trial for all at once.
/// Returns false if it found no point lower than the origin.
bool search_by_blocks(ReducedFunction& function, const BlockRequest& request, Point& result);

}  // namespace yand
