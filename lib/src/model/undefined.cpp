// Finds the operation that makes an objective undefined at a point.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/model.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"
#include "yand/problem.hpp"

namespace yand {
namespace {

std::vector<double> node_values(const Graph& graph, ConstSpan x) {
  std::vector<double> values(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (arity(node.op) == 0) {
      values[id] = node.op == Op::constant ? node.value() : x[node.args[0]];
    } else {
      std::array<double, 3> in{};
      for (int k = 0; k < arity(node.op); ++k) in[k] = values[node.args[k]];
      values[id] = evaluate(node.op, in[0], in[1], in[2]);
    }
  }
  return values;
}

/// The nodes that count at this point: the branch of an `if` that is not taken does not.
std::vector<bool> active_nodes(const Model& model, const std::vector<double>& values) {
  std::vector<bool> active(values.size());
  for (const WeightedNode& term : model.terms) active[term.node] = true;
  for (std::size_t id = values.size(); id-- > 0;) {
    if (!active[id]) continue;
    const Node& node = model.graph[id];
    for (int k = 0; k < arity(node.op); ++k) {
      const bool skipped = node.op == Op::select && k == (values[node.args[0]] != 0 ? 2 : 1);
      if (!skipped) active[node.args[k]] = true;
    }
  }
  return active;
}

bool has_infinite_slope(Op op, double a, double b) {
  switch (op) {
    case Op::sqrt: return a == 0;
    case Op::asin:
    case Op::acos:
    case Op::acosh: return std::abs(a) == 1;
    case Op::atan2: return a == 0 && b == 0;
    case Op::power: return a == 0 && b < 1;
    default: return false;
  }
}

}  // namespace

void require_defined(const Problem& problem, Objective& objective, ConstSpan x, std::string_view what) {
  require_consistent(problem);
  require_length(what, x.size(), objective.size());
  require_length(what, x.size(), problem.variables.size());
  std::vector<double> gradient(x.size());
  const bool has_value = std::isfinite(objective.gradient(x, gradient) + objective.offset());
  if (has_value && std::ranges::all_of(gradient, [](double g) { return std::isfinite(g); })) return;

  const Model& model = *problem.model;
  const std::string headline =
      fmt::format("the {} is undefined at {}", has_value ? "gradient" : "objective", what);
  const std::string advice =
      fmt::format("Choose another point with {}.", what == "the start" ? "--start" : "--at");
  const std::vector<double> values = node_values(model.graph, x);
  const std::vector<bool> active = active_nodes(model, values);
  for (NodeId id = 0; id < model.graph.size(); ++id) {
    const Node& node = model.graph[id];
    if (!active[id] || arity(node.op) == 0) continue;
    const double a = values[node.args[0]];
    const double b = arity(node.op) > 1 ? values[node.args[1]] : 0;
    const bool finite = std::isfinite(values[id]);
    if (finite && !(has_value && has_infinite_slope(node.op, a, b))) continue;
    const char* fault = finite ? "has no finite derivative" : "is not a finite number";
    model.source.fail(model.places[id], fmt::format("{}: {} {}", headline, describe(node.op, a, b), fault),
                      advice);
  }
  std::string cause = "its terms overflow";
  for_each_monomial(model.monomials, [&](double term, std::span<const Factor> factors) {
    for (const Factor& factor : factors) term *= std::pow(x[factor.variable], factor.exponent);
    if (std::isfinite(term)) return;
    cause = fmt::format("the term in {}^{} overflows", problem.variables[factors[0].variable],
                        factors[0].exponent);
  });
  throw InputError(fmt::format("{}: {}: {}\n{}", model.source.name, headline, cause, advice));
}

}  // namespace yand
