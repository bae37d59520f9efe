#include "global/form/defined_variables.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"

namespace yand::global {

std::vector<DefinedVariable> remove_defined_variables(Factorable& form) {
  std::vector<int> uses(form.size());
  for (const Column& column : form.columns) column.for_each_operand([&](int operand) { uses[operand] += 2; });
  for (const Row& row : form.rows) {
    for (const Term& term : row.sum.terms) ++uses[term.column];
  }
  std::vector<Interval> costs(form.size());
  for (const Term& term : form.objective.terms) costs[term.column] = term.coefficient;

  std::vector<DefinedVariable> removed;
  const auto substitute = [&](const Row& row) {
    for (const auto& [j, a] : row.sum.terms) {
      if (j >= form.variables || uses[j] != 1 || form.bounds[j] != Interval::whole()) continue;
      const Interval multiplier = costs[j] / a;
      const double limit = multiplier.low > 0 ? row.limits.low : row.limits.high;
      if (multiplier.contains(0) || !multiplier.is_finite() || !std::isfinite(limit)) continue;
      form.objective.constant += multiplier * (Interval(limit) - row.sum.constant);
      for (const Term& term : row.sum.terms) {
        costs[term.column] += -multiplier * term.coefficient;
        --uses[term.column];
      }
      costs[j] = 0;
      removed.push_back({j, {row.sum, limit, row.number}, a});
      std::erase_if(removed.back().row.sum.terms, [j = j](const Term& term) { return term.column == j; });
      return true;
    }
    return false;
  };
  constexpr int most_passes = 20;  // each can follow a chain of definitions one link further
  for (int pass = 0; pass < most_passes && std::erase_if(form.rows, substitute) > 0;) ++pass;

  form.objective.terms.clear();
  for (int k = 0; k < form.size(); ++k) {
    if (!costs[k].is_zero()) form.objective.terms.push_back({k, costs[k]});
  }
  return removed;
}

void restore(const Factorable& form, std::span<const DefinedVariable> removed, std::span<double> x) {
  if (removed.empty()) return;
  Box values = ranges_over(form, Box(x.begin(), x.end()));
  for (std::size_t k = removed.size(); k-- > 0;) {
    const auto& [j, row, coefficient] = removed[k];
    const double value = ((row.limits - row.sum.range(values)) / coefficient).middle();
    if (std::isfinite(value)) values[j] = x[j] = value;
  }
}

}  // namespace yand::global
