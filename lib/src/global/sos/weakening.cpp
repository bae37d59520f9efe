#include "global/sos/weakening.hpp"

#include <algorithm>

namespace yand::global {
namespace {

int order_of(const Polynomial& polynomial) {
  int order = 1;
  for (const auto& term : polynomial.terms()) order = std::max(order, (degree_of(term.first) + 1) / 2);
  return order;
}

}  // namespace

bool Weakening::applies_to(const PolynomialProgram& program) const {
  if (kind >= Sparsity::Kind::terms) return true;
  const int order = order_of(program.objective);
  return std::ranges::any_of(
      program.rows, [&](const auto& row) { return !drops_high_rows || order_of(row.polynomial) > order; });
}

PolynomialProgram Weakening::applied_to(PolynomialProgram program) const {
  const int order = order_of(program.objective);
  std::erase_if(program.rows,
                [&](const auto& row) { return drops_high_rows && order_of(row.polynomial) > order; });
  return program;
}

std::span<const Weakening> weakenings(const Sparsity& sparsity) {
  using Kind = Sparsity::Kind;
  static constexpr std::array<Weakening, 4> all{
      {{Kind::narrow_cliques, false, "that make little use of long constraints"},
       {Kind::cliques, true, "without the constraints of high degree"},
       {Kind::terms, false, "by terms"},
       {Kind::pairs, false, "by pairs of terms"}}};
  constexpr std::size_t small_clique = 2;
  const bool is_chain = !sparsity.cliques.empty() && sparsity.largest_clique() <= small_clique;
  return std::span(all).first(is_chain ? 0 : all.size());
}

}  // namespace yand::global
