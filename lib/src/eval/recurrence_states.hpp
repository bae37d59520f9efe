#pragma once

#include <vector>

#include "model/graph.hpp"

namespace yand {

/// The long chains of a graph, cut into short steps. A node at which they are cut is a *state*: it is
/// computed once, from variables and earlier states.
struct RecurrenceStates {
  /// Takes the terms that depend on a state out of `all_terms`.
  RecurrenceStates(const Graph& graph, std::vector<WeightedNode>& all_terms, std::size_t variables);

  std::vector<NodeId> states;  ///< ascending
  std::vector<WeightedNode> terms;
  /// The chain of each state and of each term. Different chains share no state.
  std::vector<int> state_chains;
  std::vector<int> term_chains;
  int chains = 0;
};

}  // namespace yand
