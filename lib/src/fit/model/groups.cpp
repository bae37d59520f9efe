#include "fit/model/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "io/common/name_lookup.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

std::vector<RowList> rows_of_groups(const std::vector<DataColumn>& factors) {
  std::vector<std::size_t> all(factors.size());
  std::iota(all.begin(), all.end(), 0);
  return rows_by_labels(factors, all, factors[0].values.size());
}

/// The labels "a,b" and "c" would give the name that "a" and "b,c" do.
void require_distinct_names(const std::string& slot, const std::vector<DataColumn>& factors) {
  const std::vector<std::size_t> own = factors_in(slot, factors.size());
  if (own.size() < 2) return;
  std::set<std::string> names;
  for (const RowList& rows : rows_by_labels(factors, own, factors[0].values.size())) {
    const std::string name = name_in_row(slot, factors, rows[0]);
    if (!names.insert(name).second)
      throw InputError(
          fmt::format("different labels give the one name {}\nTake the commas out of the labels.", name));
  }
}

/// By the array's name, and then by each label.
bool parameter_less(const std::string& a, const std::string& b) {
  const auto parts_of = [](std::string name) {
    if (!name.ends_with(']')) return std::vector{name};
    name.pop_back();
    name[name.find('[')] = ',';
    return split(name, ',');
  };
  return std::ranges::lexicographical_compare(parts_of(a), parts_of(b), label_less);
}

}  // namespace

// No text of a formula holds a line break.
std::string factor_mark(std::size_t factor) { return fmt::format("\n{}\n", factor); }

std::vector<std::size_t> factors_in(const std::string& slot, std::size_t factors) {
  std::vector<std::size_t> found;
  for (std::size_t k = 0; k < factors; ++k) {
    if (slot.find(factor_mark(k)) != std::string::npos) found.push_back(k);
  }
  return found;
}

std::string name_in_row(std::string slot, const std::vector<DataColumn>& factors, std::size_t row) {
  for (const std::size_t k : factors_in(slot, factors.size())) {
    std::string label = text_at(factors[k], row);
    std::ranges::replace(label, '\n', ' ');
    replace_all(slot, factor_mark(k), label);
  }
  return slot;
}

std::vector<RowList> rows_by_labels(const std::vector<DataColumn>& factors,
                                    const std::vector<std::size_t>& chosen, std::size_t rows) {
  std::vector<const DataColumn*> columns(chosen.size());
  for (std::size_t k = 0; k < chosen.size(); ++k) columns[k] = &factors[chosen[k]];
  return rows_by_values(columns, rows);
}

Vector RowGroup::slots_at(const Vector& x) const {
  Vector values(parameters.size());
  for (Index slot = 0; slot < values.size(); ++slot) values[slot] = x[parameters[slot]];
  return values;
}

VariableNames parameters_for(const VariableNames& slots, const std::vector<DataColumn>& factors) {
  if (factors.empty()) return slots;
  std::set<std::string> distinct;
  for (const RowList& rows : rows_of_groups(factors)) {
    for (std::size_t slot = 0; slot < slots.size(); ++slot)
      distinct.insert(name_in_row(slots[slot], factors, rows[0]));
  }
  for (std::size_t slot = 0; slot < slots.size(); ++slot) require_distinct_names(slots[slot], factors);
  std::vector<std::string> sorted(distinct.begin(), distinct.end());
  std::ranges::stable_sort(sorted, parameter_less);
  VariableNames names;
  for (std::string& name : sorted) names.add(std::move(name));
  return names;
}

std::vector<RowGroup> groups_of(const VariableNames& slots, const std::vector<DataColumn>& factors,
                                const VariableNames& parameters) {
  std::vector<RowGroup> groups;
  if (factors.empty()) return groups;
  const NameLookup lookup(parameters);
  for (RowList& rows : rows_of_groups(factors)) {
    RowGroup& group = groups.emplace_back(RowGroup{std::move(rows)});
    for (std::size_t slot = 0; slot < slots.size(); ++slot) {
      const std::string name = name_in_row(slots[slot], factors, group.rows[0]);
      const auto found = lookup.find(name);
      if (!found) throw InputError(fmt::format("the fit has no parameter {}, since no row needs it", name));
      group.parameters.push_back(static_cast<Index>(found->first));
    }
  }
  return groups;
}

}  // namespace yand
