#include "io/common/name_lookup.hpp"

#include <algorithm>
#include <numeric>

#include "support/text.hpp"

namespace yand {

NameLookup::NameLookup(const VariableNames& names) : names_(&names) {
  for (std::size_t b = 0; b < names.blocks().size(); ++b) {
    const VariableNames::Block& block = names.blocks()[b];
    (block.numbered ? numbered_ : by_name_).emplace(block.name, b);
  }
}

std::optional<NameLookup::Found> NameLookup::find_entry(std::string_view array, std::string_view subscripts,
                                                        bool numbered) const {
  const auto& table = numbered ? numbered_ : by_name_;
  const auto entry = table.find(std::string(array));
  if (entry == table.end()) return std::nullopt;
  const VariableNames::Block& block = names_->blocks()[entry->second];
  const std::vector<std::string> parts = split(subscripts, ',');
  if (parts.size() != block.ranges.size()) return std::nullopt;
  std::int64_t position = 0;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const auto index = as_integer(parse_number(trim(parts[k])).value_or(0.5));
    const VariableNames::Range range = block.ranges[k];
    if (!index || *index < range.first || *index >= range.first + range.count) return std::nullopt;
    position = position * range.count + *index - range.first;
  }
  return Found{block.offset + position};
}

std::optional<NameLookup::Found> NameLookup::find(std::string_view name) const {
  if (const auto entry = by_name_.find(std::string(name)); entry != by_name_.end()) {
    if (is_open()) return Found{entry->second};
    const VariableNames::Block& block = names_->blocks()[entry->second];
    Found all{block.offset};
    for (const VariableNames::Range& range : block.ranges) all.count *= range.count;
    return all;
  }
  if (is_open()) return std::nullopt;
  const std::size_t bracket = name.find('[');
  if (bracket != std::string_view::npos && name.ends_with(']')) {
    const std::string_view subscripts = name.substr(bracket + 1, name.size() - bracket - 2);
    const auto found = find_entry(name.substr(0, bracket), subscripts, false);
    return found ? found : find_entry(name.substr(0, bracket), subscripts, true);
  }
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  return find_entry(name.substr(0, digits), name.substr(digits), true);
}

std::optional<std::size_t> NameLookup::resolve(const std::string& name) {
  if (const auto found = find(name)) return found->count == 1 ? std::optional(found->first) : std::nullopt;
  if (!is_open()) return std::nullopt;
  by_name_.emplace(name, discovered_.size());
  discovered_.push_back(name);
  return discovered_.size() - 1;
}

std::vector<std::string> NameLookup::candidates() const {
  constexpr std::size_t most = 1000;
  std::vector<std::string> names;
  for (std::size_t i = 0; !is_open() && i < std::min(most, names_->size()); ++i)
    names.push_back((*names_)[i]);
  return names;
}

void NameLookup::apply_order(std::vector<std::size_t>& sorted) const {
  std::unordered_map<std::string_view, std::size_t> ranks;
  for (const std::string& name : order_) ranks.emplace(name, ranks.size());
  std::vector<std::size_t> positions;
  std::vector<std::pair<std::size_t, std::size_t>> ranked;  // the rank, and the variable
  for (std::size_t k = 0; k < sorted.size() && !ranks.empty(); ++k) {
    const std::string_view name = discovered_[sorted[k]];
    const auto rank = ranks.find(name.substr(0, name.find('[')));
    if (rank == ranks.end()) continue;
    positions.push_back(k);
    ranked.emplace_back(rank->second, sorted[k]);
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<std::size_t, std::size_t>::first);
  for (std::size_t k = 0; k < positions.size(); ++k) sorted[positions[k]] = ranked[k].second;
}

VariableNames NameLookup::close(Model& model, Constraints& constraints) const {
  std::vector<std::size_t> order(discovered_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(
      order, [&](std::size_t a, std::size_t b) { return natural_less(discovered_[a], discovered_[b]); });
  apply_order(order);
  VariableNames names;
  std::vector<std::size_t> new_index(order.size());
  for (const std::size_t old : order) {
    new_index[old] = names.size();
    names.add(discovered_[old]);
  }
  for (Constraints::Entry& entry : constraints.entries) entry.variable = new_index[entry.variable];
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    const std::size_t start = constraints.row_start[row];
    std::ranges::sort(std::span(constraints.entries).subspan(start, constraints.row_start[row + 1] - start),
                      {}, &Constraints::Entry::variable);
  }
  model.declares_variables = false;
  renumber(model.monomials, new_index);
  for (Node& node : model.graph) {
    if (node.op == Op::variable) node.args[0] = static_cast<NodeId>(new_index[node.args[0]]);
  }
  return names;
}

void renumber(MonomialList& monomials, const std::vector<std::size_t>& new_index) {
  for (auto& entry : monomials) {
    for (auto& column : entry.second.variables) {
      for (int& variable : column) variable = static_cast<int>(new_index[variable]);
    }
  }
}

}  // namespace yand
