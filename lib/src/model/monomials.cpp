#include "model/monomials.hpp"

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

constexpr std::size_t short_product = 16;

/// Multiplies node^exponent into the monomial. `budget` bounds the nodes visited, and so the recursion.
bool collect(const Graph& graph, NodeId id, int exponent, double& coefficient, std::vector<Factor>& factors,
             int& budget) {
  if (--budget < 0) return false;
  const Node& node = graph[id];
  const auto descend = [&](NodeId operand, int power) {
    return collect(graph, operand, power, coefficient, factors, budget);
  };
  const auto raised = [&](NodeId constant) {
    return exponent == 1 ? graph[constant].value() : std::pow(graph[constant].value(), exponent);
  };
  switch (node.op) {
    case Op::constant: coefficient *= raised(id); return true;
    case Op::variable: factors.push_back({static_cast<int>(node.args[0]), exponent}); return true;
    case Op::negate: coefficient *= exponent % 2 == 0 ? 1 : -1; return descend(node.args[0], exponent);
    case Op::multiply: return descend(node.args[0], exponent) && descend(node.args[1], exponent);
    case Op::divide:
      if (graph[node.args[1]].op != Op::constant) return false;
      coefficient /= raised(node.args[1]);
      return descend(node.args[0], exponent);
    case Op::power: {
      if (graph[node.args[1]].op != Op::constant) return false;
      const auto power = as_integer(graph[node.args[1]].value());
      if (!power || *power < 1 || *power > limits::degree / exponent) return false;
      return descend(node.args[0], exponent * static_cast<int>(*power));
    }
    default: return false;
  }
}

}  // namespace

void normalize(std::vector<Factor>& factors) {
  const bool is_short = factors.size() <= short_product;
  if (!is_short) std::ranges::stable_sort(factors, {}, &Factor::variable);
  std::size_t kept = 0;
  for (const Factor factor : factors) {
    if (factor.exponent == 0) continue;
    std::size_t at = is_short || kept == 0 ? 0 : kept - 1;
    while (at < kept && factors[at].variable != factor.variable) ++at;
    if (at < kept) {
      factors[at].exponent += factor.exponent;
    } else {
      factors[kept++] = factor;
    }
  }
  factors.resize(kept);
  // An insertion sort is stable and, unlike std::stable_sort, does not allocate.
  for (std::size_t i = 1; i < kept; ++i) {
    for (std::size_t j = i; j > 0 && factors[j - 1].exponent < factors[j].exponent; --j) {
      std::swap(factors[j - 1], factors[j]);
    }
  }
}

std::optional<double> as_monomial(const Graph& graph, NodeId id, std::vector<Factor>& factors) {
  double coefficient = 1;
  int budget = 4 * short_product;
  factors.clear();
  // (1e200 x)² is no monomial: its coefficient overflows although its value may not.
  if (!collect(graph, id, 1, coefficient, factors, budget) || factors.empty() ||
      !std::isnormal(coefficient)) {
    return std::nullopt;
  }
  normalize(factors);
  return coefficient;
}

bool are_squares(const MonomialList& list, double sign) {
  return std::ranges::all_of(list, [&](const auto& entry) {
    return std::ranges::all_of(entry.first, [](int exponent) { return exponent % 2 == 0; }) &&
           std::ranges::all_of(entry.second.coefficients, [&](double c) { return sign * c >= 0; });
  });
}

void add_monomial(MonomialList& list, double coefficient, std::span<const Factor> factors) {
  thread_local std::vector<int> exponents;
  exponents.clear();
  for (const Factor& factor : factors) exponents.push_back(factor.exponent);
  MonomialFamily& family = list[exponents];
  family.coefficients.push_back(coefficient);
  family.variables.resize(factors.size());
  for (std::size_t k = 0; k < factors.size(); ++k) family.variables[k].push_back(factors[k].variable);
}

}  // namespace yand
