#pragma once

#include "verdict/evidence.hpp"
#include "yand/result.hpp"

namespace yand {

enum class Cause {
  // The run does not end.
  go_on,
  escape,  ///< to the lower point that a probe found
  // It has converged.
  tolerance,
  regular_minimum,
  stationary_point,
  // It is unbounded.
  unbounded_below,
  pole,
  // It has stalled.
  not_attained,
  plateau,
  overflow,
  domain_boundary,
  kink,
  jam,
  tolerance_too_strict,
  way_down_not_taken,
  creep,
  rounding,
  // It has failed.
  fixed_step,
};

struct Verdict {
  Cause cause = Cause::go_on;
  PointKind point = PointKind::unknown;  ///< for the function that is minimised

  bool operator==(const Verdict&) const = default;
};

/// Converged, unbounded, a minimum and a saddle each need evidence in their favour. Without it a run goes on
/// if it can, and otherwise stalls.
Verdict decide(const Evidence& evidence);

/// For a cause that ends the run.
Status status_of(Cause cause);

}  // namespace yand
