#include "eval/recurrence_states.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "eval/symbolic/shape.hpp"
#include "eval/wide_sums.hpp"
#include "model/model.hpp"
#include "support/disjoint_sets.hpp"

namespace yand {
namespace {

/// A *link* is a shared value. Terms above fewer links than this, one within another, compute them all anew.
/// That keeps their Hessian entries in closed form.
constexpr int long_chain = 32;
/// A link above fewer, such as exp(log_rate), is computed anew in each step. As a state it would join chains
/// that are otherwise apart.
constexpr int shallowest_state = 3;
/// In operations. A step that has grown this long is cut, shared or not.
constexpr int longest_step = 64;

bool is_shared(const Graph& graph, const std::vector<std::uint8_t>& uses, NodeId id) {
  return uses[id] > 1 && arity(graph[id].op) > 0;
}

/// The most links on a way down from a node, counted no further than matters.
struct Depth {
  std::uint16_t links = 0;
  std::uint8_t bent_links = 0;  ///< those that something other than a sum is applied to before the next
  bool is_bent = false;         ///< there is such an operation above the highest link
};

std::vector<Depth> chain_depths(const Graph& graph, const std::vector<std::uint8_t>& uses) {
  std::vector<Depth> depths(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    Depth& depth = depths[id];
    for (const NodeId operand : graph[id].operands()) {
      const Depth& below = depths[operand];
      if (below.links >= depth.links)
        depth.is_bent = below.is_bent || (below.links == depth.links && depth.is_bent);
      depth.links = std::max(depth.links, below.links);
      depth.bent_links = std::max(depth.bent_links, below.bent_links);
    }
    depth.is_bent = depth.is_bent || (depth.links > 0 && linear_parts(graph, id).count == 0);
    if (!is_shared(graph, uses, id)) continue;
    if (depth.links < dense_variables) ++depth.links;
    if (std::exchange(depth.is_bent, false) && depth.bent_links < long_chain) ++depth.bent_links;
  }
  return depths;
}

std::vector<NodeId> choose_states(const Graph& graph, const std::vector<WeightedNode>& terms,
                                  std::size_t variables) {
  const std::vector<std::uint8_t> uses = sharing(graph, terms);
  const std::vector<Depth> depths = chain_depths(graph, uses);
  // Running totals of a moderate size are better held as wide sums, whose Hessian is one matrix product.
  const std::size_t longest_total =
      variables > widest_narrow_sum && variables <= dense_variables ? dense_variables : long_chain;
  std::vector<WeightedNode> deep;
  std::ranges::copy_if(terms, std::back_inserter(deep), [&](const WeightedNode& term) {
    return depths[term.node].bent_links == long_chain || depths[term.node].links >= longest_total;
  });
  if (deep.empty()) return {};
  return cut_into_steps(graph, deep, [&](NodeId id, int /*length*/) {
    return is_shared(graph, uses, id) && depths[id].links >= shallowest_state;
  });
}

}  // namespace

std::vector<NodeId> cut_into_steps(const Graph& graph, std::span<const WeightedNode> terms,
                                   const std::function<bool(NodeId id, int length)>& is_state) {
  const std::vector<bool> in_chain = reachable(graph, terms);
  std::vector<std::uint8_t> lengths(graph.size());
  std::vector<NodeId> states;
  for (NodeId id = 0; id < graph.size(); ++id) {
    // An open weight is known only to the kernels.
    if (!in_chain[id] || arity(graph[id].op) == 0 || is_open(graph[graph[id].args[0]])) continue;
    int length = 1;
    for (const NodeId operand : graph[id].operands()) length += lengths[operand];
    if (length > longest_step || is_state(id, length)) {
      states.push_back(id);
    } else {
      lengths[id] = static_cast<std::uint8_t>(length);
    }
  }
  return states;
}

Graph graph_of_states(const Graph& graph, std::vector<NodeId>& states) {
  std::vector<WeightedNode> tops(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) tops[k].node = states[k];
  Graph part;
  const std::vector<NodeId> ids = copy_used(graph, tops, part);
  for (NodeId& node : states) node = ids[node];
  return part;
}

RecurrenceStates::RecurrenceStates(const Graph& graph, std::vector<WeightedNode>& all_terms,
                                   std::size_t variables)
    : states(choose_states(graph, all_terms, variables)) {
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
  std::erase_if(all_terms, [&](const WeightedNode& term) {
    if (some_state[term.node] == none) return false;
    terms.push_back(term);
    term_chains.push_back(state_chains[some_state[term.node]]);
    return true;
  });
}

}  // namespace yand
