#include "eval/recurrence_states.hpp"

#include <algorithm>
#include <cstdint>

#include "support/disjoint_sets.hpp"

namespace yand {
namespace {

/// Terms under fewer shared values than this, one within another, compute them all anew. That keeps their
/// Hessian entries in closed form.
constexpr std::uint8_t long_chain = 32;
/// A shared value above fewer, such as exp(log_rate), is computed anew in each step. As a state it would join
/// chains that are otherwise apart.
constexpr std::uint8_t shallowest_state = 3;
/// In operations. A step that has grown this long is cut, shared or not.
constexpr int longest_step = 64;

bool is_shared(const Graph& graph, const std::vector<std::uint8_t>& uses, NodeId id) {
  return uses[id] > 1 && arity(graph[id].op) > 0;
}

/// How many shared values lie one within another under each node, counted no further than matters.
std::vector<std::uint8_t> chain_depths(const Graph& graph, const std::vector<std::uint8_t>& uses) {
  std::vector<std::uint8_t> depths(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    for (const NodeId operand : graph[id].operands()) depths[id] = std::max(depths[id], depths[operand]);
    if (depths[id] < long_chain && is_shared(graph, uses, id)) ++depths[id];
  }
  return depths;
}

std::vector<NodeId> choose_states(const Graph& graph, const std::vector<WeightedNode>& terms) {
  const std::vector<std::uint8_t> uses = sharing(graph, terms);
  const std::vector<std::uint8_t> depths = chain_depths(graph, uses);
  std::vector<WeightedNode> deep;
  std::ranges::copy_if(terms, std::back_inserter(deep),
                       [&](const WeightedNode& term) { return depths[term.node] == long_chain; });
  if (deep.empty()) return {};

  const std::vector<bool> in_chain = reachable(graph, deep);
  std::vector<std::uint8_t> lengths(graph.size());
  std::vector<NodeId> states;
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (!in_chain[id] || arity(graph[id].op) == 0) continue;
    int length = 1;
    for (const NodeId operand : graph[id].operands()) length += lengths[operand];
    if (length > longest_step || (is_shared(graph, uses, id) && depths[id] >= shallowest_state)) {
      states.push_back(id);
    } else {
      lengths[id] = static_cast<std::uint8_t>(length);
    }
  }
  return states;
}

}  // namespace

RecurrenceStates::RecurrenceStates(const Graph& graph, std::vector<WeightedNode>& all_terms)
    : states(choose_states(graph, all_terms)) {
  if (states.empty()) return;
  constexpr int none = -1;
  DisjointSets joined(states.size());
  std::vector<int> some_state(graph.size(), none);  // at or under each node
  for (std::size_t k = 0; k < states.size(); ++k) some_state[states[k]] = static_cast<int>(k);
  for (NodeId id = 0; id < graph.size(); ++id) {
    for (const NodeId operand : graph[id].operands()) {
      if (some_state[id] == none) some_state[id] = some_state[operand];
      if (some_state[operand] != none) joined.join(some_state[id], some_state[operand]);
    }
  }
  state_chains = joined.numbers();
  chains = std::ranges::max(state_chains) + 1;
  std::erase_if(all_terms, [&](const WeightedNode& term) {
    if (some_state[term.node] == none) return false;
    terms.push_back(term);
    term_chains.push_back(state_chains[some_state[term.node]]);
    return true;
  });
}

}  // namespace yand
