#include "model/faults.hpp"

#include <cmath>

namespace yand {
namespace {

using FaultKind = FaultyOperation::Kind;

bool has_infinite_slope(Op op, double a, double b) {
  switch (op) {
    case Op::cbrt:
    case Op::sqrt: return a == 0;
    case Op::asin:
    case Op::acos:
    case Op::acosh: return std::abs(a) == 1;
    case Op::hypot:
    case Op::atan2: return a == 0 && b == 0;
    case Op::power: return a == 0 && b < 1;
    default: return false;
  }
}

/// For a value that is not finite, from operands that are.
bool is_overflow(Op op, double value, double a, double b) {
  if (std::isnan(value)) return false;
  switch (op) {
    case Op::divide: return b != 0;
    case Op::power: return a != 0;
    case Op::gamma:
    case Op::lgamma: return a > 0;
    case Op::log:
    case Op::log2:
    case Op::log10:
    case Op::log1p:
    case Op::atanh: return false;
    default: return true;
  }
}

}  // namespace

std::vector<bool> active_nodes(const Graph& graph, std::span<const WeightedNode> terms,
                               const std::vector<double>& values) {
  std::vector<bool> active(values.size());
  for (const WeightedNode& term : terms) active[term.node] = true;
  for (std::size_t id = values.size(); id-- > 0;) {
    if (!active[id]) continue;
    const Node& node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) {
      const bool skipped = node.op == Op::select && k == (values[node.args[0]] != 0 ? 2 : 1);
      if (!skipped) active[node.args[k]] = true;
    }
  }
  return active;
}

std::optional<FaultyOperation> find_fault(const StableForm& form, std::span<const double> x, bool has_value) {
  constexpr double square_overflows = 1e150;  // a derivative often holds the square of a value
  const std::vector<double> values = node_values(form.graph, x);
  const std::vector<bool> active = active_nodes(form.graph, form.terms, values);
  std::optional<FaultyOperation> nearly;
  for (NodeId id = 0; id < form.graph.size(); ++id) {
    const Node& node = form.graph[id];
    if (!active[id] || arity(node.op) == 0) continue;
    const double a = values[node.args[0]];
    const double b = arity(node.op) > 1 ? values[node.args[1]] : 0;
    const auto blame = [&](FaultKind kind) {
      return FaultyOperation{kind, describe(node.op, a, b), form.places[id]};
    };
    if (!std::isfinite(values[id]))
      return blame(is_overflow(node.op, values[id], a, b) ? FaultKind::overflow : FaultKind::undefined);
    if (!has_value) continue;
    if (has_infinite_slope(node.op, a, b)) return blame(FaultKind::infinite_slope);
    if (!nearly && std::abs(values[id]) > square_overflows) nearly = blame(FaultKind::overflow);
  }
  return nearly;
}

}  // namespace yand
