#include "global/recombination.hpp"

#include <cmath>

#include "global/form/ranges.hpp"
#include "support/disjoint_sets.hpp"

namespace yand::global {

std::optional<std::vector<double>> recombine(const Factorable& form, ConstSpan first, ConstSpan second) {
  // A change of well moves the neighbours a little too. The next descent makes up for leaving them.
  constexpr double least_difference = 0.15;
  constexpr int fewest_variables = 12;  // with fewer, another start does as well
  if (form.variables < fewest_variables) return std::nullopt;
  std::vector<bool> differs(form.size());
  std::vector<double> child(first.begin(), first.end());
  for (int j = 0; j < form.variables; ++j) {
    const double size = std::min(form.bounds[j].width(), std::abs(first[j]) + std::abs(second[j]));
    differs[j] = std::abs(first[j] - second[j]) > least_difference * size;
  }
  DisjointSets groups(form.size());
  for (int k = form.variables; k < form.size(); ++k) {
    form.columns[k].for_each_operand([&](int operand) {
      if (!differs[operand]) return;
      differs[k] = true;
      groups.join(k, operand);
    });
  }
  for (const Row& row : form.rows) {
    int last = -1;
    for (const Term& term : row.sum.terms) {
      if (differs[term.column] && last >= 0) groups.join(last, term.column);
      if (differs[term.column]) last = term.column;
    }
  }
  // A variable that has moved a little goes with a group that it shares a term with.
  std::vector<int> group_of(form.size(), -1);
  const std::vector<int> numbers = groups.numbers();
  for (int k = form.size(); k-- > 0;) {
    if (differs[k]) group_of[k] = numbers[k];
    form.columns[k].for_each_operand(
        [&](int operand) { group_of[operand] = std::max(group_of[operand], group_of[k]); });
  }
  for (int k = form.variables; k < form.size(); ++k)
    form.columns[k].for_each_operand(
        [&](int operand) { group_of[k] = group_of[k] < 0 ? group_of[operand] : group_of[k]; });
  const Box before = ranges_over(form, Box(first.begin(), first.end()));
  const Box after = ranges_over(form, Box(second.begin(), second.end()));
  std::vector<double> changes(form.size());
  for (const auto& [k, coefficient] : form.objective.terms) {
    if (group_of[k] >= 0)
      changes[group_of[k]] += coefficient.middle() * (after[k].middle() - before[k].middle());
  }
  bool takes = false;
  bool keeps = false;
  for (int j = 0; j < form.variables; ++j) {
    if (group_of[j] < 0) continue;
    (changes[group_of[j]] < 0 ? takes : keeps) = true;
    if (changes[group_of[j]] < 0) child[j] = second[j];
  }
  return takes && keeps ? std::optional(std::move(child)) : std::nullopt;
}

}  // namespace yand::global
