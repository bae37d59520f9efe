#pragma once

#include <optional>

#include "core/evaluator.hpp"
#include "feasible/policy.hpp"

namespace yand {

struct FeasibleStart {
  /// Within the bounds in any case. If no feasible point was found, one that comes near.
  Vector x;
  bool is_feasible = false;
  /// Proves that there is none.
  std::optional<Conflict> conflict;
  bool is_defined = false;  ///< f and its gradient are finite at x
};

/// Phase one: the feasible point nearest to x. If f is undefined there, one a little further inside.
FeasibleStart find_feasible_start(Evaluator& evaluator, const FeasibleSet& set, const Vector& x,
                                  const FeasibilityPolicy& policy = {});

}  // namespace yand
