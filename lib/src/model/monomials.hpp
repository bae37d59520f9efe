#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "model/graph.hpp"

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

/// If the node is a constant times a short product of powers of variables, returns the constant and
/// writes the normalised factors.
std::optional<double> as_monomial(const Graph& graph, NodeId id, std::vector<Factor>& factors);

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
