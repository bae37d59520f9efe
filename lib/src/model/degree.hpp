#pragma once

#include <vector>

#include "model/graph.hpp"

namespace yand {

/// The polynomial degree of a node from those of earlier nodes; infinite for any other function.
/// A variable has degree 1.
double degree_of(const Graph& graph, NodeId id, const std::vector<double>& degrees);

}  // namespace yand
