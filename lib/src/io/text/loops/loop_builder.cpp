#include "io/text/loops/loop_builder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

bool is_number(const Lanes& value, double number) { return value.is_uniform() && value.number == number; }

bool has_same_body(const Loop& a, const Loop& b) {
  const auto is_same = [](const WeightedNode& p, const WeightedNode& q) {
    return p.node == q.node && p.weight == q.weight;
  };
  return a.graph == b.graph && a.places == b.places && std::ranges::equal(a.terms, b.terms, is_same);
}

template <class Columns>
void append_columns(Columns& columns, const Columns& more) {
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns[k].insert(columns[k].end(), more[k].begin(), more[k].end());
}

}  // namespace

NodeId LoopBuilder::push(const Node& node, Place place, std::uint64_t columns_under) {
  // A longer body is likely to repeat shared parts, which the passes hold only once when taken one by one.
  constexpr std::size_t longest_body = 4000;
  if (body_.graph.size() == longest_body) throw NotInLanes();
  body_.graph.push_back(node);
  body_.places.push_back(place);
  columns_under_.push_back(columns_under);
  return static_cast<NodeId>(body_.graph.size() - 1);
}

Lanes LoopBuilder::variable(std::vector<int> indices, Place place) {
  const auto is_same = [&](const std::vector<int>& other) {
    return holds_in_all(lanes_, [&](std::size_t lane) { return other[lane] == indices[lane]; });
  };
  const auto column =
      static_cast<NodeId>(std::ranges::find_if(body_.variables, is_same) - body_.variables.begin());
  if (column == std::numeric_limits<std::uint64_t>::digits) throw NotInLanes();
  if (column == body_.variables.size()) body_.variables.push_back(std::move(indices));
  return {.node = push({Op::variable, {column}}, place, std::uint64_t{1} << column)};
}

NodeId LoopBuilder::node_of(const Lanes& value, Place place) {
  if (!value.is_constant()) return value.node;
  if (!value.column) return push(Node::constant(value.number), place, 0);
  const auto is_same = [&](const Lanes& other) { return *other.column == *value.column; };
  const auto column = static_cast<NodeId>(std::ranges::find_if(parameters_, is_same) - parameters_.begin());
  if (column == parameters_.size()) parameters_.push_back(value);
  return push({Op::parameter, {column}}, place, 0);
}

void LoopBuilder::single_out_zeros(Lanes& value) const {
  if (value.column &&
      holds_in_all(lanes_, [&column = *value.column](std::size_t lane) { return column[lane] == 0; }))
    value = {};
}

Lanes LoopBuilder::apply(Op op, Place place, Lanes a, Lanes b, Lanes c) {
  if (a.is_constant() && b.is_constant() && c.is_constant()) return fold_lanes(op, a, b, c);
  if (op == Op::floor || op == Op::ceil || op == Op::mod) throw NotInLanes();
  if (op == Op::multiply || op == Op::divide || op == Op::power) {
    single_out_zeros(a);
    single_out_zeros(b);
  }
  if (op == Op::multiply && (is_number(a, 0) || is_number(b, 0))) return {};
  if (op == Op::add && is_number(a, 0)) return b;
  if (op == Op::divide && is_number(b, 0)) throw NotInLanes();
  if (op == Op::power && b.is_constant()) {
    if (holds_in_all(lanes_, [&](std::size_t lane) { return std::abs(b.at(lane)) > limits::degree; }))
      throw NotInLanes();
    // A whole exponent is part of the formula's shape.
    if (holds_in_all(lanes_, [&](std::size_t lane) { return as_integer(b.at(lane)).has_value(); }))
      b = {common_value(b)};
    if (is_number(b, 0)) return {1};
    if (is_number(b, 1)) return a;
  }
  Node node{op};
  std::uint64_t columns = 0;
  const std::array operands{&a, &b, &c};
  for (int k = 0; k < arity(op); ++k) {
    node.args[k] = node_of(*operands[k], place);
    columns |= columns_under_[node.args[k]];
  }
  if ((op == Op::add || op == Op::subtract) && std::popcount(columns) > widest_narrow_sum) throw NotInLanes();
  return {.node = push(node, place, columns)};
}

bool LoopBuilder::collect(NodeId id, int exponent, Monomials& monomials) const {
  const Node& node = body_.graph[id];
  const auto scale_by = [&](Op op, NodeId factor) {
    const Node& leaf = body_.graph[factor];
    if (leaf.op != Op::constant && leaf.op != Op::parameter) return false;
    Lanes value = leaf.op == Op::constant ? Lanes{leaf.value()} : parameters_[leaf.args[0]];
    if (exponent != 1) value = fold_lanes(Op::power, value, {static_cast<double>(exponent)}, {});
    monomials.coefficients = fold_lanes(op, monomials.coefficients, value, {});
    return true;
  };
  switch (node.op) {
    case Op::variable: monomials.factors.push_back({static_cast<int>(node.args[0]), exponent}); return true;
    case Op::negate:
      if (exponent % 2 != 0) monomials.coefficients = fold_lanes(Op::negate, monomials.coefficients, {}, {});
      return collect(node.args[0], exponent, monomials);
    case Op::multiply:
      return collect(node.args[0], exponent, monomials) && collect(node.args[1], exponent, monomials);
    case Op::divide: return scale_by(Op::divide, node.args[1]) && collect(node.args[0], exponent, monomials);
    case Op::power: {
      const Node& second = body_.graph[node.args[1]];
      const auto power = second.op == Op::constant ? as_integer(second.value()) : std::nullopt;
      return power && *power >= 1 && *power <= limits::degree / exponent &&
             collect(node.args[0], exponent * static_cast<int>(*power), monomials);
    }
    default: return scale_by(Op::multiply, id);
  }
}

void LoopBuilder::add_term(double weight, const Lanes& value) {
  if (value.is_constant()) {
    for (std::size_t lane = 0; lane < lanes_; ++lane) constant_ += weight * value.at(lane);
    return;
  }
  Monomials monomials{{weight}, {}};
  if (collect(value.node, 1, monomials) && holds_in_all(lanes_, [&](std::size_t lane) {
        return std::isnormal(monomials.coefficients.at(lane));
      })) {
    normalize(monomials.factors);
    monomials_.push_back(std::move(monomials));
  } else {
    body_.terms.push_back({weight, value.node});
  }
}

Loop LoopBuilder::used_part() const {
  const std::vector<bool> used = reachable(body_.graph, body_.terms);
  Loop part;
  std::vector<NodeId> ids(body_.graph.size());
  std::vector<NodeId> variables(body_.variables.size(), no_node);
  std::vector<NodeId> parameters(parameters_.size(), no_node);
  const auto renumber = [](NodeId& number, auto& columns, const auto& column) {
    if (number == no_node) {
      number = static_cast<NodeId>(columns.size());
      columns.push_back(column);
    }
    return number;
  };
  for (NodeId id = 0; id < body_.graph.size(); ++id) {
    if (!used[id]) continue;
    Node node = body_.graph[id];
    NodeId& first = node.args[0];
    if (node.op == Op::variable) first = renumber(variables[first], part.variables, body_.variables[first]);
    if (node.op == Op::parameter)
      first = renumber(parameters[first], part.parameters, *parameters_[first].column);
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = ids[node.args[k]];
    ids[id] = static_cast<NodeId>(part.graph.size());
    part.graph.push_back(node);
    part.places.push_back(body_.places[id]);
  }
  for (const WeightedNode& term : body_.terms) part.terms.push_back({term.weight, ids[term.node]});
  return part;
}

void LoopBuilder::add_to(Model& model) const {
  model.constant += constant_;
  for (const Monomials& monomials : monomials_) {
    std::vector<int> exponents;
    for (const Factor& factor : monomials.factors) exponents.push_back(factor.exponent);
    MonomialFamily& family = model.monomials[exponents];
    family.variables.resize(exponents.size());
    for (std::size_t lane = 0; lane < lanes_; ++lane)
      family.coefficients.push_back(monomials.coefficients.at(lane));
    for (std::size_t k = 0; k < exponents.size(); ++k) {
      const std::vector<int>& column = body_.variables[monomials.factors[k].variable];
      family.variables[k].insert(family.variables[k].end(), column.begin(), column.end());
    }
  }
  if (body_.terms.empty()) return;
  Loop part = used_part();
  const auto same = std::find_if(model.loops.rbegin(), model.loops.rend(),
                                 [&](const Loop& loop) { return has_same_body(loop, part); });
  if (same == model.loops.rend()) return model.loops.push_back(std::move(part));
  append_columns(same->variables, part.variables);
  append_columns(same->parameters, part.parameters);
}

}  // namespace yand
