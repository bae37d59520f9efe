#include "eval/grouped_terms.hpp"

#include <algorithm>

#include "eval/term_collector.hpp"
#include "eval/wide_sums.hpp"

namespace yand {
namespace {

/// Copies what the terms use, merging repeated subexpressions, and renumbers the terms.
Graph merge_repeats(const Graph& graph, std::vector<WeightedNode>& terms) {
  const std::vector<bool> used = reachable(graph, terms);
  std::vector<NodeId> ids(graph.size());
  UniqueGraph unique;

  for (NodeId id = 0; id < graph.size(); ++id) {
    if (!used[id]) continue;
    Node node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = ids[node.args[k]];
    ids[id] = unique.insert(node);
  }
  for (WeightedNode& term : terms) term.node = ids[term.node];
  return std::move(unique).release();
}

bool has_dense_linear_part(const Graph& graph, const std::vector<WideSum>& sums, std::size_t variables) {
  std::size_t count = 0;
  for (const WideSum& sum : sums) {
    count += std::ranges::count_if(sum.terms, [&](auto term) { return graph[term.node].op == Op::variable; });
  }
  return 6 * count > sums.size() * variables;
}

void group_inner_terms(const Graph& graph, const std::vector<WideSum>& sums, GroupedTerms& grouped) {
  grouped.sum_constants.resize(sums.size());
  if (has_dense_linear_part(graph, sums, grouped.variables))
    grouped.linear.resize(grouped.variables * sums.size());
  TermCollector collector(graph, {}, true);
  for (std::size_t j = 0; j < sums.size(); ++j) {
    for (const WeightedNode& term : sums[j].terms) {
      const Node& node = graph[term.node];
      if (node.op == Op::constant) {
        grouped.sum_constants[j] += term.weight * node.value();
      } else if (node.op == Op::variable && !grouped.linear.empty()) {
        grouped.linear[j * grouped.variables + node.args[0]] += term.weight;
      } else {
        collector.add(term, static_cast<int>(grouped.variables + sums.size() + j));
      }
    }
  }
  grouped.inner = collector.finish();
}

}  // namespace

GroupedTerms::GroupedTerms(const Model& model, std::size_t variable_count, double sign)
    : variables(variable_count), constant(sign * model.constant) {
  std::vector<WeightedNode> terms = flatten_sum(model.graph, model.terms);
  for (WeightedNode& term : terms) term.weight *= sign;
  const Graph graph = merge_repeats(model.graph, terms);
  const std::vector<WideSum> wide_sums = find_wide_sums(graph, terms, variables);
  sums = wide_sums.size();
  if (sums > 0) group_inner_terms(graph, wide_sums, *this);

  std::unordered_map<NodeId, int> sum_slots;
  for (std::size_t j = 0; j < sums; ++j) sum_slots[wide_sums[j].node] = static_cast<int>(variables + j);
  TermCollector collector(graph, std::move(sum_slots), false);
  for (const WeightedNode& term : terms) {
    if (graph[term.node].op == Op::constant) {
      constant += term.weight * graph[term.node].value();
    } else {
      collector.add(term);
    }
  }
  outer = collector.finish();
  for (const auto& [exponents, family] : model.monomials) {
    std::vector<double> negated;
    if (sign < 0) std::ranges::transform(family.coefficients, std::back_inserter(negated), std::negate());
    outer.emplace_back(TermColumns{monomial_shape(exponents, false),
                                   {family.variables.begin(), family.variables.end()},
                                   {sign < 0 ? negated : family.coefficients},
                                   exponents});
  }
}

}  // namespace yand
