#include "model/analysis/bounds.hpp"

#include <algorithm>

namespace yand {
namespace {

/// Of every node. `leaf_range` gives those of variables and parameters.
template <class Range, class LeafRange>
void fill_node_ranges(const Graph& graph, const LeafRange& leaf_range, std::vector<Range>& ranges) {
  ranges.resize(graph.size());
  for (NodeId id = 0; id < ranges.size(); ++id) {
    const Node& node = graph[id];
    const auto operand = [&](int k) { return k < arity(node.op) ? ranges[node.args[k]] : Range(); };
    if (node.op == Op::constant) {
      ranges[id] = node.value();
    } else if (arity(node.op) == 0) {
      ranges[id] = leaf_range(node);
    } else if (node.op == Op::multiply && graph[node.args[0]] == graph[node.args[1]]) {
      ranges[id] = operand(0).power(2);  // each use of a variable is a node of its own
    } else {
      ranges[id] = enclose(node.op, operand(0), operand(1), operand(2));
    }
  }
}

/// For a loop's body, a range that holds in every pass.
WideInterval range_of_sum(const Graph& graph, std::span<const WeightedNode> terms,
                          std::span<const std::vector<double>> parameters) {
  const auto leaf_range = [&](const Node& leaf) {
    if (leaf.op == Op::variable) return WideInterval::whole();
    const auto [least, greatest] = std::ranges::minmax(parameters[leaf.args[0]]);
    return WideInterval(least, greatest);
  };
  std::vector<WideInterval> ranges;
  fill_node_ranges(graph, leaf_range, ranges);
  WideInterval sum;
  for (const WeightedNode& term : terms) sum += ranges[term.node] * term.weight;
  return sum;
}

}  // namespace

long double lower_bound_of(const Model& model, double sign) {
  if (!are_squares(model.monomials, sign)) return -WideInterval::unlimited;
  WideInterval range = range_of_sum(model.graph, model.terms, {}) + model.constant;
  for (const Loop& loop : model.loops)
    range += range_of_sum(loop.graph, loop.terms, loop.parameters) * static_cast<long double>(loop.passes);
  return (range * sign).low;
}

std::vector<Interval> ranges_of_row_terms(const Model& model, std::span<const Interval> box) {
  const RowTerms& given = model.row_terms;
  std::vector<Interval> sums(given.has_terms.size());
  std::vector<Interval> ranges;
  fill_node_ranges(
      model.graph, [&](const Node& variable) { return box[variable.args[0]]; }, ranges);
  for (std::size_t k = 0; k < given.terms.size(); ++k)
    sums[given.rows[k]] += ranges[given.terms[k].node] * given.terms[k].weight;
  for (const Loop& loop : given.loops) {
    for (std::size_t pass = 0; pass < loop.passes; ++pass) {
      const auto leaf_range = [&](const Node& leaf) {
        if (leaf.op == Op::parameter) return Interval(loop.parameters[leaf.args[0]][pass]);
        Interval sum;
        loop.for_each_summand(leaf, pass,
                              [&](int variable, double weight) { sum += box[variable] * weight; });
        return sum;
      };
      fill_node_ranges(loop.graph, leaf_range, ranges);
      for (const WeightedNode& term : loop.terms) sums[loop.rows[pass]] += ranges[term.node] * term.weight;
    }
  }
  return sums;
}

}  // namespace yand
