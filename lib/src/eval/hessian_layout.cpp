#include "eval/hessian_layout.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

namespace yand {
namespace {

using Indices = std::array<int, block_size>;

bool keeps_sums_apart(const GroupedTerms& terms) {
  return terms.sums <= 256 && terms.sums * terms.variables <= 20'000'000 && terms.variables > 64 &&
         terms.variables >= 8 * terms.sums;
}

bool is_folded(const GroupedTerms& terms) { return terms.sums > 0 && !keeps_sums_apart(terms); }

bool holds_variable(const Shape& shape, int slot) {
  return slot < static_cast<int>(shape.is_sum.size()) && !shape.is_sum[slot];
}

template <class Terms, class Visit>
void for_each_group(Terms& terms, const Visit& visit) {
  for (auto& group : terms.outer) visit(group);
  for (auto& group : terms.inner) visit(group);
}

/// Calls visit(column, row) for each entry of S below the diagonal, repeats included.
template <class Visit>
void for_each_off_diagonal(GroupedTerms& terms, const Visit& visit) {
  Indices first;
  Indices second;
  for_each_group(terms, [&](Group& group) {
    for (const auto& [a, b] : group.kernels.hessian_entries()) {
      if (a == b || !holds_variable(group.shape, a) || !holds_variable(group.shape, b)) continue;
      for (std::size_t block = 0; block < group.blocks(); ++block) {
        const std::size_t count = group.block_length(block);
        group.slots.expand(block, a, {first.data(), count});
        group.slots.expand(block, b, {second.data(), count});
        for (std::size_t i = 0; i < count; ++i)
          visit(std::min(first[i], second[i]), std::max(first[i], second[i]));
      }
    }
  });
}

HessianPattern sparse_pattern(GroupedTerms& terms) {
  const auto size = static_cast<int>(terms.variables);
  std::vector<int> end(size + 1);
  for_each_off_diagonal(terms, [&](int column, int /*row*/) { ++end[column + 1]; });
  std::partial_sum(end.begin(), end.end(), end.begin());
  std::vector<int> repeated(end.back());
  for_each_off_diagonal(terms, [&](int column, int row) { repeated[end[column]++] = row; });

  HessianPattern pattern;
  pattern.column_start.reserve(size + 1);
  pattern.rows.reserve(size + repeated.size());
  std::vector<int> seen_in(size, -1);
  for (int column = 0, at = 0; column < size; ++column) {
    pattern.column_start.push_back(static_cast<int>(pattern.rows.size()));
    pattern.rows.push_back(column);
    for (; at < end[column]; ++at) {
      if (std::exchange(seen_in[repeated[at]], column) != column) pattern.rows.push_back(repeated[at]);
    }
    const auto rows = std::span(pattern.rows).subspan(pattern.column_start.back() + 1);
    if (!std::ranges::is_sorted(rows)) std::ranges::sort(rows);
  }
  pattern.column_start.push_back(static_cast<int>(pattern.rows.size()));
  return pattern;
}

/// Finds the place in the layout's array of an entry of the extended Hessian.
class EntryFinder {
 public:
  EntryFinder(HessianLayout& layout, const GroupedTerms& terms)
      : layout_(layout), variables_(static_cast<int>(terms.variables)), sums_(static_cast<int>(terms.sums)) {}

  int operator()(int column, int row) {
    if (row < variables_) return in_pattern(column, row);
    if (column < variables_) {
      const int sum = row - variables_;
      if (sum < sums_) return static_cast<int>(layout_.cross_start()) + sum * variables_ + column;
      return static_cast<int>(layout_.jacobian_start()) + (sum - sums_) * variables_ + column;
    }
    const auto [found, is_new] = core_.try_emplace({row - variables_, column - variables_}, layout_.length());
    if (is_new) layout_.core_entries.push_back(found->first);
    return static_cast<int>(found->second);
  }

 private:
  [[nodiscard]] int in_pattern(int column, int row) const {
    const std::vector<int>& rows = layout_.pattern.rows;
    const int begin = layout_.pattern.column_start[column];
    const int end = layout_.pattern.column_start[column + 1];
    const int if_banded = begin + (row - column);
    if (if_banded < end && rows[if_banded] == row) return if_banded;
    return static_cast<int>(std::lower_bound(rows.begin() + begin, rows.begin() + end, row) - rows.begin());
  }

  HessianLayout& layout_;
  int variables_;
  int sums_;
  std::map<std::pair<int, int>, std::size_t> core_;
};

void fill_entries(Group& group, EntryFinder& find) {
  const auto& entries = group.kernels.hessian_entries();
  group.entries = IndexTable(entries.size());
  Indices first;
  Indices second;
  for (std::size_t block = 0; block < group.blocks(); ++block) {
    const std::size_t count = group.block_length(block);
    for (const auto& [a, b] : entries) {
      group.slots.expand(block, a, {first.data(), count});
      group.slots.expand(block, b, {second.data(), count});
      for (std::size_t i = 0; i < count; ++i)
        first[i] = find(std::min(first[i], second[i]), std::max(first[i], second[i]));
      group.entries.append({first.data(), count});
    }
  }
}

std::size_t bandwidth_of(const Group& group) {
  int bandwidth = 0;
  Indices indices;
  Indices low;
  Indices high;
  for (std::size_t block = 0; block < group.blocks() && group.shape.slots() > 1; ++block) {
    const std::size_t count = group.block_length(block);
    low.fill(std::numeric_limits<int>::max());
    high.fill(0);
    for (int slot = 0; slot < group.shape.slots(); ++slot) {
      if (!holds_variable(group.shape, slot)) continue;
      group.slots.expand(block, slot, {indices.data(), count});
      for (std::size_t i = 0; i < count; ++i) {
        low[i] = std::min(low[i], indices[i]);
        high[i] = std::max(high[i], indices[i]);
      }
    }
    for (std::size_t i = 0; i < count; ++i) bandwidth = std::max(bandwidth, high[i] - low[i]);
  }
  return bandwidth;
}

}  // namespace

bool is_narrow(const Group& group) { return group.shape.slots() * group.shape.nodes.size() <= 2'000'000; }

HessianLayout::HessianLayout(GroupedTerms& terms) : block_length(terms.variables * terms.sums) {
  for (Group& group : terms.outer) {
    for (const auto& [a, b] : group.kernels.hessian_entries())
      has_cross |= group.shape.is_sum[a] != group.shape.is_sum[b];
  }
  if (is_folded(terms)) {
    pattern = HessianPattern::dense(static_cast<int>(terms.variables));
  } else {
    pattern = sparse_pattern(terms);
    pattern.rank = static_cast<int>(terms.sums) * (has_cross ? 2 : 1);
  }
  EntryFinder find(*this, terms);
  for_each_group(terms, [&](Group& group) { fill_entries(group, find); });
}

HessianOutline outline_hessian(const GroupedTerms& terms) {
  const auto size = static_cast<double>(terms.variables);
  const auto sums = static_cast<double>(terms.sums);
  HessianOutline outline{size + 2 * size * sums, size + static_cast<double>(terms.linear.size()) / 2, 0};
  bool narrow = true;
  for_each_group(terms, [&](const Group& group) {
    const auto count = static_cast<double>(group.terms());
    const double slots = group.shape.slots();
    outline.assembly_work += count * slots * (slots + 1) / 2;
    outline.product_work += count * (slots + static_cast<double>(group.shape.nodes.size()) / 8);
    outline.bandwidth = std::max(outline.bandwidth, bandwidth_of(group));
    narrow = narrow && is_narrow(group);
  });
  if (is_folded(terms)) {
    outline.assembly_work += size * size / 2 * (1 + sums / 32);
    outline.bandwidth = terms.variables - 1;
  }
  constexpr std::size_t most_dense = 6000;
  // Places in the layout are 32-bit.
  const bool too_long = outline.assembly_work - (is_folded(terms) ? size * size * sums / 64 : 0) > 5e8;
  if (!narrow || too_long || (is_folded(terms) && terms.variables > most_dense))
    outline.assembly_work = std::numeric_limits<double>::infinity();
  return outline;
}

}  // namespace yand
