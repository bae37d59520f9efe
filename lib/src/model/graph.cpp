#include "model/graph.hpp"

#include <algorithm>
#include <cmath>

#include "support/random.hpp"

namespace yand {

NodeId& UniqueGraph::slot_of(const Node& node) {
  const std::uint64_t low = (std::uint64_t{node.args[0]} << 32) | node.args[1];
  const std::uint64_t high = (std::uint64_t{node.args[2]} << 8) | static_cast<std::uint64_t>(node.op);
  const std::size_t mask = table_.size() - 1;
  std::size_t at = mix_bits(low + high * 0x9e3779b97f4a7c15ULL) & mask;
  while (table_[at] != no_node && nodes_[table_[at]] != node) at = (at + 1) & mask;
  return table_[at];
}

void UniqueGraph::reserve(std::size_t count) {
  if (2 * count <= table_.size()) return;
  table_.assign(std::bit_ceil(std::max<std::size_t>(2 * count, 256)), no_node);
  for (NodeId id = 0; id < nodes_.size(); ++id) slot_of(nodes_[id]) = id;
}

NodeId UniqueGraph::insert(const Node& node) {
  reserve(nodes_.size() + 1);
  NodeId& slot = slot_of(node);
  if (slot == no_node) {
    slot = static_cast<NodeId>(nodes_.size());
    nodes_.push_back(node);
  }
  return slot;
}

LinearParts linear_parts(const Graph& graph, NodeId id) {
  const Node& node = graph[id];
  const NodeId a = node.args[0];
  const NodeId b = node.args[1];
  switch (node.op) {
    case Op::negate: return {1, {{{-1, a}}}};
    case Op::add: return {2, {{{1, a}, {1, b}}}};
    case Op::subtract: return {2, {{{1, a}, {-1, b}}}};
    case Op::multiply:
      if (graph[a].op == Op::constant) return {1, {{{graph[a].value(), b}}}};
      if (graph[b].op == Op::constant) return {1, {{{graph[b].value(), a}}}};
      return {};
    case Op::divide:
      if (graph[b].op != Op::constant || !std::isnormal(1 / graph[b].value())) return {};
      return {1, {{{1 / graph[b].value(), a}}}};
    default: return {};
  }
}

std::vector<WeightedNode> flatten_sum(const Graph& graph, std::vector<WeightedNode> terms) {
  // Taking the latest node first gathers all its weights before it is opened, so a shared node is opened once.
  const auto earlier = [](const WeightedNode& a, const WeightedNode& b) { return a.node < b.node; };
  const auto pop = [&] {
    std::pop_heap(terms.begin(), terms.end(), earlier);
    const WeightedNode top = terms.back();
    terms.pop_back();
    return top;
  };
  std::make_heap(terms.begin(), terms.end(), earlier);
  std::vector<WeightedNode> flat;
  while (!terms.empty()) {
    WeightedNode term = pop();
    while (!terms.empty() && terms.front().node == term.node) term.weight += pop().weight;
    const LinearParts linear = linear_parts(graph, term.node);
    if (linear.count == 0) flat.push_back(term);
    for (int k = 0; k < linear.count; ++k) {
      terms.push_back({term.weight * linear.parts[k].weight, linear.parts[k].node});
      std::push_heap(terms.begin(), terms.end(), earlier);
    }
  }
  std::reverse(flat.begin(), flat.end());
  return flat;
}

std::vector<bool> reachable(const Graph& graph, std::span<const WeightedNode> terms) {
  std::vector<bool> used(graph.size());
  for (const WeightedNode& term : terms) used[term.node] = true;
  for (std::size_t id = graph.size(); id-- > 0;) {
    if (!used[id]) continue;
    for (const NodeId operand : graph[id].operands()) used[operand] = true;
  }
  return used;
}

}  // namespace yand
