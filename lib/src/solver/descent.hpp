#pragma once

#include "core/feasible_set.hpp"
#include "support/deadline.hpp"
#include "yand/result.hpp"

namespace yand {

struct Outcome {
  Result result;
  double value;  ///< the objective's own: minimised, and without the constant that may drown it in `result.f`
  double slack;  ///< how far it may be from the minimum's, through rounding or the step not taken
  bool in_valley;  ///< the point may be one of a continuum of minima
};

/// One run from one start, with options whose defaults are resolved. `set` is null without constraints, and
/// otherwise holds the start.
Outcome descend(Objective& objective, const FeasibleSet* set, ConstSpan start, const Options& options,
                const Deadline& deadline, const Observer& observer);

/// The best of `options.starts` runs: from `start`, then from seeded points around it.
Result descend_from_many(Objective& objective, const FeasibleSet* set, ConstSpan start,
                         const Options& options, const Deadline& deadline, const Observer& observer);

}  // namespace yand
