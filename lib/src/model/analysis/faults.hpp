#pragma once

#include <optional>
#include <span>
#include <string>

#include "model/analysis/pieces.hpp"

namespace yand {

/// The operation to blame where an objective or its gradient is not finite.
struct FaultyOperation {
  enum class Kind { undefined, overflow, infinite_slope };

  Kind kind;
  std::string text;  ///< "log(-1)"
  Place place;
};

/// With `has_value`, it is the gradient that is not finite.
std::optional<FaultyOperation> find_fault(Pieces& pieces, std::span<const double> x, bool has_value);

}  // namespace yand
