#pragma once

#include <optional>

#include "verdict/watch.hpp"

namespace yand {

struct Findings {
  Evidence evidence;
  /// A clearly lower point, if a probe found one.
  std::optional<Point> lower;
};

/// Gathers the evidence that the occasion calls for. At a regular minimum that is the Hessian's signs and a
/// few third derivatives; anywhere else it also sends out probes.
Findings gather_evidence(Toolkit& toolkit, const Watch& watch, const Point& point, Occasion occasion);

/// Only whether f falls for ever along a feasible ray near this direction.
Findings gather_evidence_along(Toolkit& toolkit, const Watch& watch, const Point& point,
                               const Vector& direction);

}  // namespace yand
