#include "eval/loop_groups.hpp"

#include <algorithm>
#include <utility>

#include "model/stable_form.hpp"

namespace yand {
namespace {

struct TermSet {
  std::vector<NodeId> leaves;  ///< the variables and forms, ascending
  std::vector<WeightedNode> terms;
};

/// A term joins one that has all its variables, so that no shape is wider than its widest term.
std::vector<TermSet> join_terms(const StableForm& form) {
  std::vector<TermSet> singles;
  for (const WeightedNode& term : form.terms) {
    const std::vector<bool> used = reachable(form.graph, {&term, 1});
    TermSet& single = singles.emplace_back(TermSet{{}, {term}});
    for (NodeId id = 0; id <= term.node; ++id) {
      if (used[id] && form.graph[id].op == Op::variable) single.leaves.push_back(id);
    }
  }
  std::ranges::stable_sort(singles, std::greater(),
                           [](const TermSet& single) { return single.leaves.size(); });
  std::vector<TermSet> sets;
  for (TermSet& single : singles) {
    const auto set = std::ranges::find_if(
        sets, [&](const TermSet& wider) { return std::ranges::includes(wider.leaves, single.leaves); });
    if (set == sets.end()) {
      sets.push_back(std::move(single));
    } else {
      set->terms.push_back(single.terms[0]);
    }
  }
  return sets;
}

/// The slots are the columns of variables, and then the forms.
TermColumns columns_of(const Loop& loop, const Graph& graph, const std::vector<WeightedNode>& terms,
                       double sign) {
  static constexpr int no_variable = 0;
  UsedPart used(graph, terms);
  TermColumns columns{.count = loop.passes, .outlives_group = true};
  for (const NodeId column : used.variables) columns.slots.emplace_back(loop.variables[column]);
  for (const NodeId column : used.parameters) columns.parameters.emplace_back(loop.parameters[column]);
  if (!used.forms.empty()) columns.forms.resize(columns.slots.size());
  for (const NodeId form : used.forms) {
    columns.slots.emplace_back(&no_variable, 1);
    columns.forms.push_back({&loop.matrices[loop.forms[form].matrix], loop.forms[form].variables});
  }
  columns.shape.is_sum.resize(columns.slots.size());

  Graph& nodes = columns.shape.nodes = std::move(used.graph);
  for (Node& node : nodes) {
    if (is_form(node)) node.args = {static_cast<NodeId>(used.variables.size()) + node.args[0]};
  }
  const auto emit = [&](const Node& node) { return append_node(nodes, node); };
  NodeId sum = no_node;
  for (const WeightedNode& term : used.terms) {
    const NodeId weighted = emit({Op::multiply, {emit(Node::constant(sign * term.weight)), term.node}});
    sum = sum == no_node ? weighted : emit({Op::add, {sum, weighted}});
  }
  return columns;
}

}  // namespace

double add_loop_groups(const Loop& loop, double sign, std::vector<Group>& groups) {
  StableForm form = stabilize(loop.graph, loop.terms);
  double constant = 0;
  std::erase_if(form.terms, [&](const WeightedNode& term) {
    const Node& node = form.graph[term.node];
    if (node.op == Op::constant) constant += term.weight * node.value() * static_cast<double>(loop.passes);
    if (node.op != Op::parameter || is_open(node)) return node.op == Op::constant;
    for (const double value : loop.parameters[node.args[0]]) constant += term.weight * value;
    return true;
  });
  for (const TermSet& set : join_terms(form))
    groups.emplace_back(columns_of(loop, form.graph, set.terms, sign));
  return sign * constant;
}

Group group_for_rows(const Loop& loop, WeightedNode term, std::span<const int> rows) {
  TermColumns columns = columns_of(loop, loop.graph, {term}, 1);
  // Guarded as in a branch, since a zero in the data can stand beside an infinite slope, as in (t/K)^h.
  columns.shape.inner = columns.shape.in_branch = true;
  columns.slots.push_back(rows);
  if (!columns.forms.empty()) columns.forms.emplace_back();
  return Group(columns);
}

}  // namespace yand
