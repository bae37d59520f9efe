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
  /// If they are not, the variables that the constraints force onto a bound. All others are clear of theirs.
  std::vector<Index> forced;
};

/// Nothing if none is found. It does not evaluate f.
std::optional<Vector> nearest_feasible_point(Evaluator& evaluator, const FeasibleSet& set, Vector x,
                                             const FeasibilityPolicy& policy = {});

/// Phase one: the feasible point nearest to x. If f is undefined there, one a little further inside.
FeasibleStart find_feasible_start(Evaluator& evaluator, const FeasibleSet& set, const Vector& x,
                                  const FeasibilityPolicy& policy = {});

}  // namespace yand
