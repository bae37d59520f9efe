#pragma once

#include "support/deadline.hpp"
#include "yand/result.hpp"

namespace yand {

/// One run from one start, with options whose defaults are resolved.
Result descend(Objective& objective, ConstSpan start, const Options& options, const Deadline& deadline,
               const Observer& observer);

/// The best of `options.starts` runs: from `start`, then from seeded points around it.
Result descend_from_many(Objective& objective, ConstSpan start, const Options& options,
                         const Deadline& deadline, const Observer& observer);

}  // namespace yand
