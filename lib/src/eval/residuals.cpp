// Finds the residuals of a sum of squares.
#include <algorithm>
#include <cmath>

#include "eval/vector_function.hpp"
#include "model/stable_form.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

NodeId append_power(Graph& graph, NodeId base, double exponent) {
  if (exponent == 1) return base;
  return append_node(graph, {Op::power, {base, append_node(graph, Node::constant(exponent))}});
}

/// The root of u^2, u^4, u·u or abs(u)^2. `no_node` for a node that is no square.
NodeId append_root(Graph& graph, Node node) {
  if (node.op == Op::multiply && node.args[0] == node.args[1]) return node.args[0];
  if (node.op != Op::power || graph[node.args[1]].op != Op::constant) return no_node;
  const double half = graph[node.args[1]].value() / 2;
  if (as_integer(half).value_or(0) < 1) return no_node;
  const Node& base = graph[node.args[0]];
  return append_power(graph, base.op == Op::abs ? base.args[0] : node.args[0], half);
}

/// Adds the roots of sign · terms, and returns whether all are squares. In a loop, a column of one sign may
/// multiply or divide them.
bool add_roots(Graph& graph, const std::vector<std::vector<double>>& columns,
               const std::vector<WeightedNode>& terms, double sign, std::vector<WeightedNode>& roots) {
  for (const WeightedNode& term : flatten_sum(graph, terms)) {
    Node node = graph[term.node];
    const double weight = sign * term.weight;
    if (node.op == Op::constant || node.op == Op::parameter) continue;
    if (node.op == Op::multiply && graph[node.args[0]].op == Op::parameter)
      std::swap(node.args[0], node.args[1]);
    if ((node.op != Op::multiply && node.op != Op::divide) || graph[node.args[1]].op != Op::parameter) {
      roots.push_back({std::sqrt(weight), append_root(graph, node)});
      if (!(weight >= 0) || roots.back().node == no_node) return false;
      continue;
    }
    const auto [least, most] = std::ranges::minmax(columns[graph[node.args[1]].args[0]]);
    const std::size_t first = roots.size();
    if ((least < 0 && most > 0) ||
        !add_roots(graph, columns, {{weight, node.args[0]}}, least < 0 ? -1 : 1, roots))
      return false;
    const NodeId factor = append_node(graph, {Op::sqrt, {append_node(graph, {Op::abs, {node.args[1]}})}});
    for (WeightedNode& root : std::span(roots).subspan(first))
      root.node = append_node(graph, {node.op, {root.node, factor}});
  }
  return true;
}

Loop roots_of_monomials(const std::vector<int>& exponents, const MonomialFamily& family) {
  Loop loop{.graph = {{Op::parameter}},
            .passes = family.coefficients.size(),
            .variables = family.variables,
            .parameters = {family.coefficients}};
  for (double& coefficient : loop.parameters[0]) coefficient = std::sqrt(std::abs(coefficient));
  NodeId product = 0;
  for (NodeId k = 0; k < exponents.size(); ++k) {
    const NodeId factor =
        append_power(loop.graph, append_node(loop.graph, {Op::variable, {k}}), exponents[k] / 2.0);
    product = append_node(loop.graph, {Op::multiply, {product, factor}});
  }
  loop.terms = {{1, product}};
  return loop;
}

/// A quick test, which spares most other models the making of their stable form.
bool may_be_squares(const Model& model, double sign) {
  const auto may_be_square = [&](const WeightedNode& term) {
    const Op op = model.graph[term.node].op;
    return op == Op::constant || op == Op::multiply || op == Op::power;
  };
  return are_squares(model.monomials, sign) &&
         std::ranges::all_of(flatten_sum(model.graph, model.terms), may_be_square);
}

}  // namespace

std::unique_ptr<FormulaFunction> compile_residuals(const Model& model, std::size_t variables, double sign) {
  constexpr double most_sweeps = 100;  // beyond that, the Jacobian costs far more than a Hessian product
  if (!may_be_squares(model, sign)) return nullptr;
  Model roots{.variables = variables};
  for (const Loop& loop : model.loops) {
    StableForm body = stabilize(loop.graph, loop.terms);
    std::vector<WeightedNode> terms;
    if (!add_roots(body.graph, loop.parameters, body.terms, sign, terms)) return nullptr;
    roots.loops.push_back({std::move(body.graph),
                           {},
                           std::move(terms),
                           loop.passes,
                           loop.variables,
                           loop.parameters,
                           loop.forms,
                           loop.matrices});
  }
  StableForm form = stabilize(model.graph, model.terms);
  if (!add_roots(form.graph, {}, form.terms, sign, roots.terms)) return nullptr;
  roots.graph = std::move(form.graph);
  for (const auto& [exponents, family] : model.monomials)
    roots.loops.push_back(roots_of_monomials(exponents, family));
  return std::make_unique<CompiledVectorFunction>(row_for_each_summand(std::move(roots)), most_sweeps);
}

}  // namespace yand
