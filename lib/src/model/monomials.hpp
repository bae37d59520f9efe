#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "model/limits.hpp"
#include "model/loop.hpp"
#include "support/text.hpp"

namespace yand {

struct Factor {
  int variable = 0;
  int exponent = 1;
};

/// Monomials that share their exponents.
struct MonomialFamily {
  std::vector<double> coefficients;
  std::vector<std::vector<int>> variables;  ///< one column per factor
};

/// Monomials by their exponents, which descend.
using MonomialList = std::map<std::vector<int>, MonomialFamily>;

/// Merges repeated variables, drops zero exponents, and orders by descending exponent, ties as written.
void normalize(std::vector<Factor>& factors);

/// Whether node^exponent is a monomial. Its powers of variables are appended to `factors`. Any other factor
/// or divisor goes to scale_by(multiply or divide, node, exponent), which says whether it is a number.
/// `budget` bounds the nodes visited, and so the recursion.
template <class Scale>
bool collect_factors(const Graph& graph, NodeId id, int exponent, std::vector<Factor>& factors, int& budget,
                     const Scale& scale_by) {
  if (--budget < 0) return false;
  const Node& node = graph[id];
  const auto descend = [&](int operand, int power) {
    return collect_factors(graph, node.args[operand], power, factors, budget, scale_by);
  };
  switch (node.op) {
    case Op::variable: factors.push_back({static_cast<int>(node.args[0]), exponent}); return !is_form(node);
    case Op::negate:
      return scale_by(Op::multiply, Node::constant(exponent % 2 == 0 ? 1 : -1), 1) && descend(0, exponent);
    case Op::multiply: return descend(0, exponent) && descend(1, exponent);
    case Op::divide: return scale_by(Op::divide, graph[node.args[1]], exponent) && descend(0, exponent);
    case Op::power: {
      const Node& second = graph[node.args[1]];
      const auto power = second.op == Op::constant ? as_integer(second.value()) : std::nullopt;
      return power && *power >= 1 && *power <= limits::degree / exponent &&
             descend(0, exponent * static_cast<int>(*power));
    }
    default: return scale_by(Op::multiply, node, exponent);
  }
}

/// If the node is a constant times a short product of powers of variables, returns the constant and
/// writes the normalised factors.
std::optional<double> as_monomial(const Graph& graph, NodeId id, std::vector<Factor>& factors);

/// The family for these normalised factors. The list gains it if it is new.
MonomialFamily& family_of(MonomialList& list, std::span<const Factor> factors);

/// Adds a monomial with normalised factors, at least one.
void add_monomial(MonomialList& list, double coefficient, std::span<const Factor> factors);

/// Whether each monomial, times `sign`, is the square of another.
bool are_squares(const MonomialList& list, double sign);

/// Calls visit(coefficient, factors) for each monomial.
template <class Visit>
void for_each_monomial(const MonomialList& list, const Visit& visit) {
  for (const auto& [exponents, family] : list) {
    std::vector<Factor> factors(exponents.size());
    for (std::size_t t = 0; t < family.coefficients.size(); ++t) {
      for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = {family.variables[k][t], exponents[k]};
      visit(family.coefficients[t], std::span<const Factor>(factors));
    }
  }
}

}  // namespace yand
