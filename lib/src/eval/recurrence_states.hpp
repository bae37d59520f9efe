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
};

/// The nodes under the terms that become states, ascending: those that `is_state` picks, given the operations
/// since the states below, and more wherever a step would grow long.
std::vector<NodeId> cut_into_steps(const Graph& graph, std::span<const WeightedNode> terms,
                                   const std::function<bool(NodeId id, int length)>& is_state);
/// The nodes that the states depend on. The states are given their numbers in it.
Graph graph_of_states(const Graph& graph, std::vector<NodeId>& states);

}  // namespace yand
