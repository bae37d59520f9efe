#pragma once

#include <functional>
#include <vector>

#include "eval/symbolic/symbolic.hpp"

namespace yand {

/// The coefficients of a polynomial in one variable, constant first.
using Series = std::vector<NodeId>;

/// Substitutes a polynomial for each leaf and multiplies out. The formula keeps its factored form in the
/// constant coefficient, so the others carry no cancellation of their own.
/// Empty if the result is not a polynomial of at most the given degree.
Series expand_series(Symbolic& symbolic, NodeId root, int max_degree,
                     const std::function<Series(const Node&)>& leaf_series);

}  // namespace yand
