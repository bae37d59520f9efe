#include <algorithm>
#include <limits>
#include <numeric>

#include "model/model.hpp"
#include "support/text.hpp"
#include "yand/problem.hpp"

namespace yand {
namespace {

/// The polynomial degree of a node from those of earlier nodes; infinite for any other function.
double degree_of(const Graph& graph, NodeId id, const std::vector<double>& degrees) {
  constexpr double not_polynomial = std::numeric_limits<double>::infinity();
  const Node& node = graph[id];
  const NodeId a = node.args[0];
  const NodeId b = node.args[1];
  switch (node.op) {
    case Op::constant:
    case Op::parameter: return 0;
    case Op::variable: return 1;
    case Op::negate: return degrees[a];
    case Op::add:
    case Op::subtract: return std::max(degrees[a], degrees[b]);
    case Op::multiply: return degrees[a] + degrees[b];
    case Op::divide: return degrees[b] == 0 ? degrees[a] : not_polynomial;
    case Op::integer_power: return degrees[a] * b;
    case Op::power: {
      const bool whole = graph[b].op == Op::constant && graph[b].value() > 0 && as_integer(graph[b].value());
      return whole ? degrees[a] * graph[b].value() : not_polynomial;
    }
    default: return not_polynomial;
  }
}

}  // namespace

ProblemSummary summarize(const Problem& problem) {
  require_consistent(problem);
  return summarize(*problem.model);
}

ProblemSummary summarize(const Model& model) {
  ProblemSummary summary;
  double degree = 0;
  for (const auto& [exponents, family] : model.monomials) {
    summary.terms += family.coefficients.size();
    degree = std::max(degree, std::accumulate(exponents.begin(), exponents.end(), 0.0));
  }
  bool has_constant = model.constant != 0;
  const auto add_terms = [&](const Graph& graph, const std::vector<WeightedNode>& terms, std::size_t passes) {
    std::vector<double> degrees(graph.size());
    for (NodeId id = 0; id < graph.size(); ++id) degrees[id] = degree_of(graph, id, degrees);
    for (const WeightedNode& term : flatten_sum(graph, terms)) {
      const bool is_constant = degrees[term.node] == 0;
      has_constant |= is_constant;
      summary.terms += is_constant ? 0 : passes;
      degree = std::max(degree, degrees[term.node]);
    }
  };
  add_terms(model.graph, model.terms, 1);
  for (const Loop& loop : model.loops) add_terms(loop.graph, loop.terms, loop.passes);
  summary.terms += has_constant ? 1 : 0;
  if (const auto whole = as_integer(degree)) summary.degree = *whole;
  return summary;
}

}  // namespace yand
