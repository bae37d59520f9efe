#pragma once

#include <optional>

#include "verdict/monitor.hpp"

// Each takes the judge's context, and may leave its working set changed.
namespace yand {

struct Findings {
  Evidence evidence;
  /// A clearly lower point, if a probe found one.
  std::optional<Point> lower;
  /// If f is unbounded below, a point far down the way that was found. Nothing if the run's own point is
  /// that.
  std::optional<Point> witness;
};

/// Gathers the evidence that the trigger calls for. At a regular minimum that is the Hessian's signs and a
/// few third derivatives; anywhere else it also sends out probes.
Findings check_optimality(SolverContext& context, const TerminationMonitor& monitor, const Point& point,
                          Trigger trigger);
/// The same under constraints. Where the run may end, curvature is judged on the face of those constraints
/// whose multipliers are clear of zero.
Findings check_constrained_optimality(SolverContext& context, const TerminationMonitor& monitor, Point point,
                                      Trigger trigger);
/// Only whether f is unbounded below on a feasible ray near this direction. The ray may leave the face.
Findings check_ray(SolverContext& context, const TerminationMonitor& monitor, const Vector& from,
                   Vector direction);

}  // namespace yand
