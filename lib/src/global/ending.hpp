#pragma once

#include "global/search_state.hpp"

namespace yand::global {

/// The result of a search, with its status, message and bound. `state` is null if it ended before it had one.
/// `stop` is the limit that has ended it, with `numerical_error` for a lack of memory.
Result conclude(const Problem& problem, const Options& options, const Incumbent& incumbent,
                SearchState* state, std::optional<Status> stop);

}  // namespace yand::global
