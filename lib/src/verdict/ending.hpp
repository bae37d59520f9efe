#pragma once

#include <string>

#include "yand/result.hpp"

namespace yand {

/// Why a run would stop, and what its point is for the function that is minimised.
struct Ending {
  Status status;
  std::string message;
  PointKind point = PointKind::unknown;
  /// If not, the run looks at the curvature first, and goes on if that shows a way down.
  bool conclusive = status != Status::converged && status != Status::stalled;
};

Ending iteration_limit_reached(const Options& options, double slope);
Ending time_limit_reached(const Options& options, double slope);
Ending interrupted_by_user(double slope);
Ending out_of_memory(double slope);

/// Sets the result's status, point, success and message. `negated` is for a function that the user maximises.
void state_verdict(const Ending& ending, bool negated, Result& result);

}  // namespace yand
