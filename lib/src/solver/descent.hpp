#pragma once

#include "solver/policy.hpp"

namespace yand {

struct RunSettings {
  const Options& options;  ///< with their defaults resolved
  const Deadline& deadline;
  const Policy& policy;
  /// For repeating a part of a run. Unlike `max_iter`, it has no say in which steps are taken.
  std::optional<std::int64_t> stop_after;
  /// All constraints, if some are nonlinear. A run then leaves its `FeasibleSet` aside.
  const Constraints* nonlinear = nullptr;
};

struct Outcome {
  Result result;
  double value;  ///< the objective's own: minimised, and without the constant that may blur it in `result.f`
  double slack;  ///< how far it may be from the minimum's, through rounding or the step not taken
  bool in_valley;  ///< the point may be one of a continuum of minima
  bool is_feasible = true;
  bool on_curved_set = false;  ///< the line to another minimum need not be feasible
};

/// One run from one start. `set` is null without constraints, and otherwise holds the start.
Outcome descend(Objective& objective, const FeasibleSet* set, ConstSpan start, const RunSettings& settings,
                const Observer& observer);

/// The best of `options.starts` runs: from `start`, then from seeded points around it.
Result descend_from_many(Objective& objective, const FeasibleSet* set, ConstSpan start,
                         const RunSettings& settings, const Observer& observer);

}  // namespace yand
