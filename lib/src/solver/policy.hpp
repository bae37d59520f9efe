#pragma once

#include "methods/common/context.hpp"
#include "nonlinear/newton/policy.hpp"
#include "verdict/probes/policy.hpp"
#include "yand/yand.hpp"

namespace yand {

/// The numbers by which each layer makes its choices. Only tests and experiments change them.
struct Policy : ContextPolicy {
  VerdictPolicy verdict;
  NonlinearPolicy nonlinear;
};

/// The public `solve`, with other numbers than the defaults.
Result solve(Objective& objective, const Constraints& constraints, ConstSpan start, const Options& options,
             const Observer& observer, const Policy& policy);

}  // namespace yand
