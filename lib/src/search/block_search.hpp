#pragma once

#include <span>

#include "search/curve.hpp"

namespace yand {

struct BlockRequest {
  Curve curve;
  std::span<const int> owners;  ///< the block of each variable
  Index blocks;
  const Vector& metric;  ///< the weight of each variable in a squared length
  double limit;          ///< on every step length
};

/// For an f that is a sum of independent blocks: searches along the curve with a step length for each block.
/// The blocks' own values are not known, but their slopes are, so one gradient is a trial for all at once.
///  Returns false if it
/// found no point lower than the origin.
bool search_by_blocks(Evaluator& evaluator, const BlockRequest& request, Point& result);

}  // namespace yand
