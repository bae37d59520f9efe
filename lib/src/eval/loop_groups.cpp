#include "eval/loop_groups.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "model/stable_form.hpp"

namespace yand {
namespace {

struct TermSet {
  std::uint64_t columns;  ///< one bit for each column of variables
  std::vector<WeightedNode> terms;
};

/// A term joins one that has all its variables, so that no shape is wider than its widest term.
std::vector<TermSet> join_terms(const StableForm& form) {
  std::vector<std::uint64_t> columns(form.graph.size());
  for (NodeId id = 0; id < form.graph.size(); ++id) {
    if (form.graph[id].op == Op::variable) columns[id] = std::uint64_t{1} << form.graph[id].args[0];
    for (const NodeId operand : form.graph[id].operands()) columns[id] |= columns[operand];
  }
  std::vector<WeightedNode> terms = form.terms;
  std::ranges::stable_sort(terms, std::greater(),
                           [&](const WeightedNode& term) { return std::popcount(columns[term.node]); });
  std::vector<TermSet> sets;
  for (const WeightedNode& term : terms) {
    auto set = std::ranges::find_if(
        sets, [&](const TermSet& wider) { return (columns[term.node] & ~wider.columns) == 0; });
    if (set == sets.end()) set = sets.insert(set, {columns[term.node], {}});
    set->terms.push_back(term);
  }
  return sets;
}

TermColumns columns_of(const Loop& loop, const Graph& graph, const std::vector<WeightedNode>& terms,
                       double sign) {
  TermColumns columns;
  Graph& nodes = columns.shape.nodes;
  const auto emit = [&](const Node& node) {
    nodes.push_back(node);
    return static_cast<NodeId>(nodes.size() - 1);
  };
  const std::vector<bool> used = reachable(graph, terms);
  std::vector<NodeId> ids(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (!used[id]) continue;
    Node node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = ids[node.args[k]];
    if (node.op == Op::variable) {
      columns.slots.emplace_back(loop.variables[std::exchange(node.args[0], columns.slots.size())]);
    } else if (node.op == Op::parameter) {
      columns.parameters.emplace_back(
          loop.parameters[std::exchange(node.args[0], columns.parameters.size())]);
    }
    ids[id] = emit(node);
  }
  NodeId sum = no_node;
  for (const WeightedNode& term : terms) {
    const NodeId weighted = emit({Op::multiply, {emit(Node::constant(sign * term.weight)), ids[term.node]}});
    sum = sum == no_node ? weighted : emit({Op::add, {sum, weighted}});
  }
  if (columns.slots.empty())
    columns.slots.emplace_back(loop.variables[0]);  // a group counts its terms by a slot
  columns.shape.is_sum.resize(columns.slots.size());
  return columns;
}

}  // namespace

double add_loop_groups(const Loop& loop, double sign, std::vector<Group>& groups) {
  StableForm form = stabilize(loop.graph, loop.terms);
  double constant = 0;
  std::erase_if(form.terms, [&](const WeightedNode& term) {
    const Node& node = form.graph[term.node];
    if (node.op == Op::constant) constant += term.weight * node.value() * static_cast<double>(loop.passes());
    if (node.op != Op::parameter) return node.op == Op::constant;
    for (const double value : loop.parameters[node.args[0]]) constant += term.weight * value;
    return true;
  });
  for (const TermSet& set : join_terms(form))
    groups.emplace_back(columns_of(loop, form.graph, set.terms, sign));
  return sign * constant;
}

}  // namespace yand
