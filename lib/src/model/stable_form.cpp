// The one idea here is to write a product or a sum as m · exp(e). Its logarithm is then log m + e, and a
// quotient of two is m/m′ · exp(e − e′). Neither forms the exponential that would overflow or underflow.
#include "model/stable_form.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <unordered_map>
#include <utility>

namespace yand {
namespace {

/// mantissa · exp(exponent)
struct Scaled {
  NodeId mantissa;
  NodeId exponent;
};

/// How many `let` values, or other shared nodes, lie between a node and the exponentials in it.
using Depth = std::uint8_t;
constexpr Depth no_exponential = 0;
constexpr Depth direct = 1;
/// Deeper than this is a recurrence, where every step would be rewritten again for each of its users.
constexpr Depth too_deep = 4;
/// Bounds the recursion, for files that nest without limit.
constexpr int deepest_split = 50;

bool is_exponential(Op op) {
  return op == Op::exp || op == Op::shifted_exp || op == Op::sigmoid || op == Op::cosh || op == Op::normcdf ||
         op == Op::erfc || op == Op::gamma;
}

bool is_product(Op op) { return op == Op::multiply || op == Op::divide; }
bool is_addition(Op op) { return op == Op::add || op == Op::subtract; }

bool may_rewrite_to_softplus(const Graph& graph) {
  std::array<bool, 1 << (8 * sizeof(Op))> is_present{};
  for (const Node& node : graph) is_present[static_cast<std::size_t>(node.op)] = true;
  const auto has = [&](Op op) { return is_present[static_cast<std::size_t>(op)]; };
  return has(Op::softplus) || (has(Op::exp) && (has(Op::log) || has(Op::log1p)));
}

class Rewriter {
 public:
  /// The node's operands are already rewritten.
  NodeId rewrite(const Node& node) {
    const NodeId better = arity(node.op) > 0 ? improve(node) : no_node;
    changed = changed || better != no_node;
    return better != no_node ? better : insert(node);
  }

  void mark_shared(NodeId id) {
    if (depths_[id] != no_exponential && depths_[id] < too_deep && !is_exponential(at(id).op)) ++depths_[id];
  }

  /// Opens the terms' sums. On the way, softplus(u) − u becomes softplus(−u): the logistic loss is often
  /// written as that difference, which cancels just where a model fits well.
  std::vector<WeightedNode> open_around_softplus(const std::vector<WeightedNode>& terms) {
    std::vector<bool> is_operand(graph.nodes().size());
    for (const Node& node : graph.nodes()) {
      if (node.op == Op::softplus) is_operand[node.args[0]] = true;
    }
    std::vector<WeightedNode> opened = flatten_sum(graph.nodes(), terms, is_operand);
    std::vector<WeightedNode> mirrored;
    for (WeightedNode& term : opened) {
      if (at(term.node).op != Op::softplus) continue;
      const NodeId u = at(term.node).args[0];
      const auto linear = std::ranges::lower_bound(opened, u, {}, &WeightedNode::node);
      if (linear == opened.end() || linear->node != u ||
          !(-linear->weight / term.weight > 0 && -linear->weight / term.weight <= 1))
        continue;
      mirrored.push_back({-linear->weight, make(Op::softplus, negative(u))});
      term.weight += std::exchange(linear->weight, 0);
    }
    std::erase_if(opened, [](const WeightedNode& term) { return term.weight == 0; });
    opened.insert(opened.end(), mirrored.begin(), mirrored.end());
    return opened;
  }

  UniqueGraph graph;
  std::vector<StableForm::ShiftedSum> shifted_sums;
  bool changed = false;

 private:
  [[nodiscard]] Node at(NodeId id) const { return graph.nodes()[id]; }
  [[nodiscard]] bool is_constant(NodeId id) const { return at(id).op == Op::constant; }
  [[nodiscard]] bool equals(NodeId id, double value) const {
    return is_constant(id) && at(id).value() == value;
  }
  [[nodiscard]] bool is_positive(NodeId id) const { return is_constant(id) && at(id).value() > 0; }
  [[nodiscard]] bool can_split(NodeId id) const {
    return depths_[id] != no_exponential && depths_[id] < too_deep;
  }

  NodeId insert(const Node& node) {
    const NodeId id = graph.insert(node);
    if (id < depths_.size()) return id;
    Depth depth = is_exponential(node.op) ? direct : no_exponential;
    if (is_product(node.op) || is_addition(node.op))
      depth = std::max(depths_[node.args[0]], depths_[node.args[1]]);
    if (node.op == Op::negate || node.op == Op::sqrt || node.op == Op::power) depth = depths_[node.args[0]];
    depths_.push_back(depth);
    return id;
  }

  NodeId constant(double value) { return insert(Node::constant(value)); }

  NodeId make(Op op, NodeId a, NodeId b = 0) {
    if (is_addition(op) && equals(b, 0)) return a;
    if (op == Op::add && equals(a, 0)) return b;
    const Node node{op, {a, arity(op) > 1 ? b : 0}};
    const NodeId folded = fold(node);
    return folded != no_node ? folded : insert(node);
  }

  /// What is known without the variables' values. Where data makes an operand zero, the chain rule would
  /// multiply zero by infinity, so this must come before differentiating.
  NodeId fold(const Node& node) {
    const auto [a, b, c] = node.args;
    if (std::ranges::all_of(node.operands(), [&](NodeId id) { return is_constant(id); }))
      return constant(evaluate(node.op, at(a).value(), at(b).value(), at(c).value()));
    switch (node.op) {
      case Op::multiply:
        if (equals(a, 0) || equals(b, 0)) return constant(0);
        return is_infinite(a) || is_infinite(b) ? frozen(node) : no_node;
      case Op::divide: return equals(a, 0) ? a : no_node;
      case Op::power: return equals(a, 0) ? frozen(node) : no_node;
      default: return no_node;
    }
  }

  [[nodiscard]] bool is_infinite(NodeId id) const { return is_constant(id) && std::isinf(at(id).value()); }
  /// 0^b and b · log 0 depend only on the sign of b.
  NodeId frozen(const Node& node) { return insert({Op::frozen, {insert(node)}}); }

  NodeId times(NodeId a, NodeId b) {
    return equals(a, 1) ? b : (equals(b, 1) ? a : make(Op::multiply, a, b));
  }
  NodeId over(NodeId a, NodeId b) { return equals(b, 1) ? a : make(Op::divide, a, b); }
  NodeId negative(NodeId a) { return at(a).op == Op::negate ? at(a).args[0] : make(Op::negate, a); }

  NodeId improve(const Node& node) {
    if (const NodeId folded = fold(node); folded != no_node) return folded;
    const NodeId a = node.args[0];
    const NodeId b = node.args[1];
    switch (node.op) {
      case Op::add: return is_constant(a) ? complement(a, 1, b) : complement(b, 1, a);
      case Op::subtract: return complement(a, -1, b);
      case Op::log: return can_split(a) ? logarithm(a) : no_node;
      case Op::log2: return can_split(a) ? times(constant(std::numbers::log2e), logarithm(a)) : no_node;
      case Op::log10: return can_split(a) ? times(constant(std::numbers::log10e), logarithm(a)) : no_node;
      case Op::log1p: return at(a).op == Op::exp ? make(Op::softplus, at(a).args[0]) : no_node;
      case Op::divide: return quotient(a, b);
      case Op::power: return is_constant(b) && at(b).value() == -1 ? quotient(constant(1), a) : no_node;
      default: return no_node;
    }
  }

  /// c ± c·F(u) for a distribution function F, which cancels in one of its tails.
  NodeId complement(NodeId number, double sign, NodeId other) {
    if (!is_constant(number)) return no_node;
    for (LinearParts parts = linear_parts(graph.nodes(), other); parts.count == 1;
         parts = linear_parts(graph.nodes(), other)) {
      sign *= parts.parts[0].weight;
      other = parts.parts[0].node;
    }
    const Node function = at(other);
    const double ratio = sign / at(number).value();
    if (function.op == Op::erf && std::abs(ratio) == 1)
      return times(number, make(Op::erfc, ratio > 0 ? negative(function.args[0]) : function.args[0]));
    if ((function.op == Op::sigmoid || function.op == Op::normcdf) && ratio == -1)
      return times(number, make(function.op, negative(function.args[0])));
    return no_node;
  }

  NodeId logarithm(NodeId id) {
    const Scaled parts = split(id, 0);
    return make(Op::add, make(Op::log, parts.mantissa), parts.exponent);
  }

  NodeId quotient(NodeId top, NodeId bottom) {
    if (!is_addition(at(bottom).op) || !can_split(bottom)) return no_node;
    const Scaled below = split(bottom, 0);
    const Scaled above = split(top, 0);
    if (at(below.exponent).op == Op::softplus) {
      const NodeId u = at(below.exponent).args[0];
      if (above.exponent == u) return times(over(above.mantissa, below.mantissa), make(Op::sigmoid, u));
      if (!can_split(top)) return times(over(top, below.mantissa), make(Op::sigmoid, negative(u)));
    }
    const NodeId ratio = at(below.exponent).op == Op::frozen
                             ? make(Op::shifted_exp, above.exponent, below.exponent)
                             : make(Op::exp, make(Op::subtract, above.exponent, below.exponent));
    return times(over(above.mantissa, below.mantissa), ratio);
  }

  Scaled split(NodeId id, int level) {
    if (!can_split(id) || level > deepest_split) return {id, constant(0)};
    if (const auto known = splits_.find(id); known != splits_.end()) return known->second;
    const Scaled parts = split_operation(id, level + 1);
    return splits_[id] = parts;
  }

  Scaled split_operation(NodeId id, int level) {
    const Node node = at(id);
    const NodeId a = node.args[0];
    switch (node.op) {
      case Op::exp: return {constant(1), a};
      case Op::shifted_exp: return {constant(1), make(Op::subtract, a, node.args[1])};
      case Op::sigmoid: return {constant(1), negative(make(Op::softplus, negative(a)))};
      case Op::cosh: return {constant(1), make(Op::log_cosh, a)};
      case Op::normcdf: return {constant(1), make(Op::log_normcdf, a)};
      case Op::erfc: return {constant(2), make(Op::log_normcdf, times(constant(-std::numbers::sqrt2), a))};
      case Op::gamma: return {make(Op::sign, id), make(Op::lgamma, a)};
      case Op::sqrt:
      case Op::power: {
        const Scaled base = split(a, level);
        const NodeId exponent = node.op == Op::sqrt ? constant(0.5) : node.args[1];
        return {equals(base.mantissa, 1) ? base.mantissa : make(Op::power, base.mantissa, exponent),
                times(exponent, base.exponent)};
      }
      default: return is_product(node.op) ? split_product(id, level) : split_sum(id, level);
    }
  }

  Scaled split_product(NodeId id, int level) {
    const auto spine = left_spine(graph.nodes(), id,
                                  [&](NodeId left) { return is_product(at(left).op) && can_split(left); });
    Scaled total = split(at(spine[0]).args[0], level);
    for (const NodeId link : spine) {
      const Scaled factor = split(at(link).args[1], level);
      if (at(link).op == Op::multiply) {
        total = {times(total.mantissa, factor.mantissa), make(Op::add, total.exponent, factor.exponent)};
      } else {
        total = {over(total.mantissa, factor.mantissa), make(Op::subtract, total.exponent, factor.exponent)};
      }
    }
    return total;
  }

  Scaled split_sum(NodeId id, int level) {
    std::vector<Scaled> summands;
    NodeId plain = constant(0);
    for (const WeightedNode& term : flatten_sum(graph.nodes(), {{1, id}})) {
      const Scaled part = split(term.node, level);
      const NodeId mantissa = times(constant(term.weight), part.mantissa);
      if (equals(part.exponent, 0)) {
        plain = make(Op::add, plain, mantissa);
      } else {
        summands.push_back({mantissa, part.exponent});
      }
    }
    if (!equals(plain, 0) || summands.empty()) summands.push_back({plain, constant(0)});
    if (summands.size() == 1) return summands[0];
    if (summands.size() == 2 && is_positive(summands[0].mantissa) && is_positive(summands[1].mantissa))
      return add_pair(summands[0], summands[1]);
    return add_shifted(summands);
  }

  /// For positive constant mantissas.
  Scaled add_pair(const Scaled& first, const Scaled& second) {
    const NodeId exponent =
        make(Op::add, first.exponent, make(Op::log, over(first.mantissa, second.mantissa)));
    if (equals(second.exponent, 0)) return {second.mantissa, make(Op::softplus, exponent)};
    return {second.mantissa, make(Op::logaddexp, exponent, second.exponent)};
  }

  /// The shift cancels whatever its value, so it needs no derivative.
  Scaled add_shifted(const std::vector<Scaled>& summands) {
    NodeId greatest = summands[0].exponent;
    for (const Scaled& summand : std::span(summands).subspan(1))
      greatest = make(Op::max, greatest, summand.exponent);
    const NodeId shift = make(Op::frozen, greatest);
    NodeId sum = constant(0);
    for (const Scaled& summand : summands)
      sum = make(Op::add, sum, times(summand.mantissa, make(Op::shifted_exp, summand.exponent, shift)));
    shifted_sums.push_back({sum, shift});
    return {sum, shift};
  }

  std::vector<Depth> depths_;
  std::unordered_map<NodeId, Scaled> splits_;
};

}  // namespace

Graph drop_unused_nodes(StableForm& form) {
  Graph whole = std::move(form.graph);
  const std::vector<NodeId> ids = copy_used(whole, form.terms, form.graph);
  for (NodeId id = 0; id < form.places.size(); ++id) {
    if (ids[id] != no_node) form.places[ids[id]] = form.places[id];
  }
  if (!form.places.empty()) form.places.resize(form.graph.size());
  for (WeightedNode& term : form.terms) term.node = ids[term.node];
  for (auto& [sum, shift] : form.shifted_sums) std::tie(sum, shift) = std::pair(ids[sum], ids[shift]);
  std::erase_if(form.shifted_sums,
                [](const auto& entry) { return entry.sum == no_node || entry.shift == no_node; });
  return whole;
}

StableForm stabilize(const Graph& graph, const std::vector<WeightedNode>& terms,
                     std::span<const Place> places) {
  // Opening the sums first spares the rewriter a node for each link of a long sum. But softplus(u) − u shows
  // only after rewriting, when both u have become one node.
  const bool may_have_softplus = may_rewrite_to_softplus(graph);
  StableForm form{.terms = may_have_softplus ? terms : flatten_sum(graph, terms)};
  const std::vector<std::uint8_t> uses = sharing(graph, form.terms);
  std::vector<NodeId> ids(graph.size());
  Rewriter rewriter;
  rewriter.graph.reserve(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (uses[id] == 0) continue;
    Node node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = ids[node.args[k]];
    ids[id] = rewriter.rewrite(node);
    if (uses[id] > 1) rewriter.mark_shared(ids[id]);
    if (!places.empty()) form.places.resize(rewriter.graph.nodes().size(), places[id]);
  }
  for (WeightedNode& term : form.terms) term.node = ids[term.node];
  const auto first_mirrored = static_cast<NodeId>(rewriter.graph.nodes().size());
  if (may_have_softplus) form.terms = rewriter.open_around_softplus(form.terms);
  if (!places.empty()) form.places.resize(rewriter.graph.nodes().size());
  for (NodeId id = first_mirrored; id < form.places.size(); ++id)
    form.places[id] = form.places[rewriter.graph.nodes()[id].args[0]];
  form.graph = std::move(rewriter.graph).release();
  form.shifted_sums = std::move(rewriter.shifted_sums);
  if (rewriter.changed || may_have_softplus) {
    // Rewriting may have brought sums to the top.
    form.terms = flatten_sum(form.graph, form.terms);
    drop_unused_nodes(form);
  }
  return form;
}

}  // namespace yand
