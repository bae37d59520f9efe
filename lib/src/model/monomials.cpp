#include "model/monomials.hpp"

#include <algorithm>
#include <cmath>

namespace yand {
namespace {

constexpr std::size_t short_product = 16;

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
    for (std::size_t j = i; j > 0 && factors[j - 1].exponent < factors[j].exponent; --j)
      std::swap(factors[j - 1], factors[j]);
  }
}

std::optional<double> as_monomial(const Graph& graph, NodeId id, std::vector<Factor>& factors) {
  double coefficient = 1;
  int budget = 4 * short_product;
  const auto scale_by = [&](Op op, const Node& number, int exponent) {
    if (number.op != Op::constant) return false;
    const double raised = exponent == 1 ? number.value() : std::pow(number.value(), exponent);
    coefficient = op == Op::divide ? coefficient / raised : coefficient * raised;
    return true;
  };
  factors.clear();
  // (1e200 x)² is no monomial: its coefficient overflows although its value may not.
  if (!collect_factors(graph, id, 1, factors, budget, scale_by) || factors.empty() ||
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

MonomialFamily& family_of(MonomialList& list, std::span<const Factor> factors) {
  thread_local std::vector<int> exponents;
  exponents.clear();
  for (const Factor& factor : factors) exponents.push_back(factor.exponent);
  MonomialFamily& family = list[exponents];
  family.variables.resize(factors.size());
  return family;
}

void add_monomial(MonomialList& list, double coefficient, std::span<const Factor> factors) {
  MonomialFamily& family = family_of(list, factors);
  family.coefficients.push_back(coefficient);
  for (std::size_t k = 0; k < factors.size(); ++k) family.variables[k].push_back(factors[k].variable);
}

}  // namespace yand
