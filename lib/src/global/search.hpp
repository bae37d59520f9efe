#pragma once

#include "global/form/policy.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand::global {

/// Finds the lowest point, and proves it as far as it can. The objective is the problem's, compiled.
Result search(const Problem& problem, Objective& objective, const Options& options, const Observer& observer,
              Policy policy = {});

/// Whether the problem can quickly be seen to have no minimum below this result's, since its Lagrangian is
/// convex.
bool is_known_convex(const Problem& problem, const Result& result);

}  // namespace yand::global
