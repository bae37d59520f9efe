#include <algorithm>

#include "eval/symbolic/symbolic.hpp"

namespace yand {
namespace {

Series product(Symbolic& symbolic, const Series& a, const Series& b) {
  Series result(a.size() + b.size() - 1, Symbolic::zero());
  const bool square = &a == &b;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = square ? i : 0; j < b.size(); ++j) {
      const NodeId left = square && i != j ? symbolic.add(a[i], a[i]) : a[i];
      result[i + j] = symbolic.add(result[i + j], symbolic.multiply(left, b[j]));
    }
  }
  return result;
}

Series raise(Symbolic& symbolic, const Series& base, NodeId exponent) {
  if (exponent == 1) return base;
  const Series half = raise(symbolic, base, exponent / 2);
  const Series square = product(symbolic, half, half);
  return exponent % 2 == 0 ? square : product(symbolic, square, base);
}

Series combine(Symbolic& symbolic, const Node& node, const std::vector<Series>& known,
               std::size_t max_degree) {
  const Series& a = known[node.args[0]];
  if (node.op == Op::integer_power)
    return (a.size() - 1) * node.args[1] <= max_degree ? raise(symbolic, a, node.args[1]) : Series{};
  const Series& b = known[node.args[arity(node.op) > 1 ? 1 : 0]];
  if (node.op == Op::multiply)
    return a.size() + b.size() - 2 <= max_degree ? product(symbolic, a, b) : Series{};
  const bool linear = node.op == Op::add || node.op == Op::subtract || node.op == Op::negate;
  if (!linear && !(node.op == Op::divide && b.size() == 1)) return {};
  const auto at = [](const Series& series, std::size_t k) {
    return k < series.size() ? series[k] : Symbolic::zero();
  };
  Series result(std::max(a.size(), b.size()));
  for (std::size_t k = 0; k < result.size(); ++k) {
    result[k] = linear ? symbolic.apply(node.op, at(a, k), at(b, k))
                       : symbolic.multiply(a[k], symbolic.power(b[0], -1));
  }
  return result;
}

}  // namespace

Series expand_series(Symbolic& symbolic, NodeId root, int max_degree,
                     const std::function<Series(const Node&)>& leaf_series) {
  std::vector<Series> known(root + 1);
  for (const NodeId id : symbolic.support({&root, 1})) {
    const Node node = symbolic.graph()[id];
    if (node.op == Op::variable) {
      known[id] = leaf_series(node);
    } else if (std::ranges::all_of(node.operands(),
                                   [&](NodeId operand) { return known[operand].size() == 1; })) {
      known[id] = {id};
    } else {
      known[id] = combine(symbolic, node, known, max_degree);
    }
    if (known[id].empty()) return {};
  }
  return known[root];
}

}  // namespace yand
