#pragma once

#include <optional>

#include "core/evaluator.hpp"

namespace yand {

struct FeasibleStart {
  /// Within the bounds in any case. If no feasible point was found, one that comes near.
  Vector x;
  bool is_feasible = false;
  /// Proves that there is none.
  std::optional<Conflict> conflict;
  bool is_defined = false;  ///< f and its gradient are finite at x
};

/// The feasible point nearest to x. If f is undefined there, one a little further inside. The evaluator must
/// have no region yet.
FeasibleStart find_feasible_start(Evaluator& evaluator, const FeasibleSet& set, const Vector& x);

}  // namespace yand
