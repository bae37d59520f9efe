#pragma once

#include <vector>

#include "model/graph.hpp"

namespace yand {

/// A model's terms as they are evaluated: repeated subexpressions are merged, data is folded in, and patterns
/// that would overflow or underflow, such as log(1 + exp u), are rewritten.
struct StableForm {
  /// A sum Σ m_i exp(e_i − shift), whose shift is the greatest e_i.
  struct ShiftedSum {
    NodeId sum;
    NodeId shift;
  };

  Graph graph;
  std::vector<WeightedNode> terms;  ///< none is a sum or a constant multiple
  std::vector<ShiftedSum> shifted_sums;
  std::vector<Place> places;  ///< of each node, if asked for
};

/// Keeps only the nodes that the terms depend on, and returns the graph as it was.
Graph drop_unused_nodes(StableForm& form);

/// With the places of the graph's nodes, the form has those of its own.
StableForm stabilize(const Graph& graph, const std::vector<WeightedNode>& terms,
                     std::span<const Place> places = {});

}  // namespace yand
