#include "model/analysis/bounds.hpp"

#include <algorithm>

#include "model/interval.hpp"

namespace yand {
namespace {

/// For a loop's body, a range that holds in every pass.
WideInterval range_of_sum(const Graph& graph, std::span<const WeightedNode> terms,
                          std::span<const std::vector<double>> parameters) {
  std::vector<WideInterval> ranges(graph.size(), WideInterval::whole());
  for (NodeId id = 0; id < ranges.size(); ++id) {
    const Node& node = graph[id];
    const auto operand = [&](int k) { return k < arity(node.op) ? ranges[node.args[k]] : WideInterval(); };
    if (node.op == Op::constant) {
      ranges[id] = node.value();
    } else if (node.op == Op::parameter) {
      const auto [least, greatest] = std::ranges::minmax(parameters[node.args[0]]);
      ranges[id] = {least, greatest};
    } else if (node.op == Op::multiply && graph[node.args[0]] == graph[node.args[1]]) {
      ranges[id] = operand(0).power(2);  // each use of a variable is a node of its own
    } else if (node.op != Op::variable) {
      ranges[id] = enclose(node.op, operand(0), operand(1), operand(2));
    }
  }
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

}  // namespace yand
