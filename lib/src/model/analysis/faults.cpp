#include "model/analysis/faults.hpp"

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

/// `nearly` gets the first value so large that a derivative may overflow, unless it has one.
std::optional<FaultyOperation> fault_in(const Piece& piece, std::span<const double> x, bool has_value,
                                        std::optional<FaultyOperation>& nearly) {
  constexpr double square_overflows = 1e150;  // a derivative often holds the square of a value
  const std::vector<double> values = piece.values_at(x);
  const std::vector<bool> active = piece.active_nodes(values);
  for (NodeId id = 0; id < piece.graph.size(); ++id) {
    const Node& node = piece.graph[id];
    if (!active[id] || arity(node.op) == 0) continue;
    const double a = values[node.args[0]];
    const double b = arity(node.op) > 1 ? values[node.args[1]] : 0;
    const auto blame = [&](FaultKind kind) {
      return FaultyOperation{kind, describe(node.op, a, b), piece.place_of(id)};
    };
    if (!std::isfinite(values[id]))
      return blame(is_overflow(node.op, values[id], a, b) ? FaultKind::overflow : FaultKind::undefined);
    if (!has_value) continue;
    if (has_infinite_slope(node.op, a, b)) return blame(FaultKind::infinite_slope);
    if (!nearly && std::abs(values[id]) > square_overflows) nearly = blame(FaultKind::overflow);
  }
  return std::nullopt;
}

}  // namespace

std::optional<FaultyOperation> find_fault(Pieces& pieces, std::span<const double> x, bool has_value) {
  std::optional<FaultyOperation> fault;
  std::optional<FaultyOperation> nearly;
  pieces.visit(
      Pieces::Form::stable, [](const Graph& /*graph*/) { return true; },
      [&](const Piece& piece) {
        fault = fault_in(piece, x, has_value, nearly);
        return !fault;
      });
  return fault ? fault : nearly;
}

}  // namespace yand
