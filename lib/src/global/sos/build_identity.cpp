#include "global/sos/build_identity.hpp"

#include <algorithm>

namespace yand::global {
namespace {

void fill_products(FramedProgram& program, Summand& summand) {
  const FramedProgram::Terms weight = program.product(summand.factors);
  for (const auto& term : weight) summand.weight.push_back(term.value);
  summand.products.reserve(triangle_size(summand.size()) * weight.size());
  for (int i = 0; i < summand.size(); ++i) {
    for (int j = 0; j <= i; ++j) {
      const int pair = program.table.product(summand.basis[i], summand.is_free ? 0 : summand.basis[j]);
      for (const auto& term : weight) summand.products.push_back(program.table.product(pair, term.monomial));
    }
  }
}

/// How a monomial occurs in the summands.
struct Occurrences {
  /// With no such term in the objective, these must cancel each other, and cannot.
  [[nodiscard]] bool force_zero() const {
    return crossed == 0 && (free == 0 ? !(above && below) : free == 1 && !above && !below);
  }

  bool above = false;  ///< on a diagonal, with a positive coefficient
  bool below = false;
  int free = 0;
  int crossed = 0;  ///< off a diagonal
};

void keep_only(const std::vector<bool>& is_kept, Summand& summand) {
  std::vector<int> products;
  summand.for_each_product([&](int i, int j, std::size_t /*term*/, int monomial) {
    if (is_kept[i] && is_kept[j]) products.push_back(monomial);
  });
  summand.products = std::move(products);
  std::vector<int> basis;
  for (int i = 0; i < summand.size(); ++i) {
    if (is_kept[i]) basis.push_back(summand.basis[i]);
  }
  summand.basis = std::move(basis);
}

/// A Gram matrix with a zero on its diagonal is on the rim of its cone, where rounding could not be absorbed.
/// Without constraints, what is left lies in half the Newton polytope (Löfberg, 2009). Returns whether any
/// went.
bool drop_forced_zeros(Identity& identity) {
  std::vector<Occurrences> occurrences(identity.objective.size());
  for (const Summand& summand : identity.summands) {
    summand.for_each_product([&](int i, int j, std::size_t t, int monomial) {
      Occurrences& own = occurrences[monomial];
      if (summand.is_free) {
        ++own.free;
      } else if (i != j || summand.weight[t].contains(0)) {
        ++own.crossed;
      } else {
        (summand.weight[t].low > 0 ? own.above : own.below) = true;
      }
    });
  }
  bool has_dropped = false;
  std::vector<bool> is_kept;
  for (Summand& summand : identity.summands) {
    is_kept.assign(summand.size(), true);
    summand.for_each_product([&](int i, int /*j*/, std::size_t /*term*/, int monomial) {
      if (monomial != 0 && identity.objective[monomial].is_zero() && occurrences[monomial].force_zero())
        is_kept[i] = false;
    });
    if (std::ranges::count(is_kept, false) == 0) continue;
    keep_only(is_kept, summand);
    has_dropped = true;
  }
  std::erase_if(identity.summands, [](const Summand& summand) { return summand.basis.empty(); });
  return has_dropped;
}

}  // namespace

Identity build_identity(FramedProgram& program, std::vector<Summand> summands, const Deadline& deadline) {
  Identity identity{{}, std::move(summands)};
  for (Summand& summand : identity.summands) {
    deadline.check();
    fill_products(program, summand);
  }
  identity.objective.resize(program.table.size());
  for (const auto& term : program.objective) identity.objective[term.monomial] = term.value;
  while (drop_forced_zeros(identity)) deadline.check();
  return identity;
}

}  // namespace yand::global
