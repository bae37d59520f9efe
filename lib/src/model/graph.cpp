#include "model/graph.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

void UniqueGraph::grow_table() {
  const std::vector<NodeId> old =
      std::exchange(table_, std::vector(std::max<std::size_t>(4 * table_.size(), 128), no_node));
  for (const NodeId id : old) {
    if (id != no_node) slot_of(nodes_[id]) = id;
  }
}

NodeId UniqueGraph::insert(const Node& node) {
  NodeId* slot = arity(node.op) > 0 ? &first_user_[std::ranges::max(node.operands())] : nullptr;
  if (slot == nullptr || (*slot != no_node && nodes_[*slot] != node)) {
    if (2 * hashed_ >= table_.size()) grow_table();
    slot = &slot_of(node);
    hashed_ += *slot == no_node ? 1 : 0;
  }
  if (*slot != no_node) return *slot;
  const NodeId id = *slot = append_node(nodes_, node);
  first_user_.push_back(no_node);
  return id;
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

std::vector<WeightedNode> flatten_sum(const Graph& graph, std::vector<WeightedNode> terms,
                                      const std::vector<bool>& closed) {
  // Taking the latest node first gathers all its weights before it is opened, so it is opened only once.
  const auto earlier = [](const WeightedNode& a, const WeightedNode& b) { return a.node < b.node; };
  if (!std::ranges::is_sorted(terms, earlier)) std::ranges::stable_sort(terms, earlier);
  std::vector<WeightedNode> opened;  // a heap
  const auto latest = [&] {
    return std::max(terms.empty() ? 0 : terms.back().node, opened.empty() ? 0 : opened.front().node);
  };
  std::vector<WeightedNode> flat;
  while (!terms.empty() || !opened.empty()) {
    WeightedNode term{0, latest()};
    for (; !terms.empty() && terms.back().node == term.node; terms.pop_back())
      term.weight += terms.back().weight;
    for (; !opened.empty() && opened.front().node == term.node; opened.pop_back()) {
      term.weight += opened.front().weight;
      std::ranges::pop_heap(opened, earlier);
    }
    const LinearParts linear =
        !closed.empty() && closed[term.node] ? LinearParts{} : linear_parts(graph, term.node);
    if (linear.count == 0) flat.push_back(term);
    for (int k = 0; k < linear.count; ++k) {
      opened.push_back({term.weight * linear.parts[k].weight, linear.parts[k].node});
      std::ranges::push_heap(opened, earlier);
    }
  }
  std::reverse(flat.begin(), flat.end());
  return flat;
}

std::vector<NodeId> left_spine(const Graph& graph, NodeId top, const std::function<bool(NodeId)>& continues) {
  std::vector<NodeId> spine{top};
  while (continues(graph[spine.back()].args[0])) spine.push_back(graph[spine.back()].args[0]);
  std::ranges::reverse(spine);
  return spine;
}

std::vector<double> node_values(const Graph& graph, std::span<const double> x) {
  std::vector<double> values(graph.size());
  fill_node_values(
      graph, [&](const Node& variable) { return x[variable.args[0]]; }, values.data());
  return values;
}

std::vector<std::uint8_t> sharing(const Graph& graph, std::span<const WeightedNode> terms) {
  std::vector<std::uint8_t> uses(graph.size());
  const auto use = [&](NodeId id) { uses[id] = uses[id] == 0 ? 1 : 2; };
  for (const WeightedNode& term : terms) use(term.node);
  for (std::size_t id = graph.size(); id-- > 0;) {
    if (uses[id] > 0) std::ranges::for_each(graph[id].operands(), use);
  }
  return uses;
}

std::vector<NodeId> copy_used(const Graph& graph, std::span<const WeightedNode> terms, Graph& part) {
  const std::vector<bool> used = reachable(graph, terms);
  std::vector<NodeId> ids(graph.size(), no_node);
  if (&part != &graph) part.resize(std::count(used.begin(), used.end(), true));
  NodeId count = 0;
  for (NodeId id = 0; id < ids.size(); ++id) {
    if (!used[id]) continue;
    Node node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = ids[node.args[k]];
    part[ids[id] = count++] = node;
  }
  part.resize(count);
  return ids;
}

std::vector<bool> reachable(const Graph& graph, std::span<const WeightedNode> terms) {
  const std::vector<std::uint8_t> uses = sharing(graph, terms);
  return {uses.begin(), uses.end()};
}

}  // namespace yand
