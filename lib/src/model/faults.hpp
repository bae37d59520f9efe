#pragma once

#include <optional>
#include <span>
#include <string>

#include "model/model.hpp"
#include "model/stable_form.hpp"

namespace yand {

/// The operation to blame where an objective or its gradient is not finite.
struct FaultyOperation {
  enum class Kind { undefined, overflow, infinite_slope };

  Kind kind;
  std::string text;  ///< "log(-1)"
  Place place;
};

/// The form must have its places. With `has_value`, it is the gradient that is not finite.
std::optional<FaultyOperation> find_fault(const StableForm& form, std::span<const double> x, bool has_value);

/// The nodes that count at a point with these values: the branch of an `if` that is not taken does not.
std::vector<bool> active_nodes(const Graph& graph, std::span<const WeightedNode> terms,
                               const std::vector<double>& values);

}  // namespace yand
