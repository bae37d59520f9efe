#include "eval/hessian_layout.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

namespace yand {
namespace {

using Indices = std::array<int, block_size>;

bool is_folded(const GroupedTerms& terms) {
  const bool keeps_sums_apart = terms.sums <= 256 && terms.sums * terms.variables <= 20'000'000 &&
                                terms.variables > 64 && terms.variables >= 8 * terms.sums;
  return terms.sums > 0 && !keeps_sums_apart;
}

bool holds_variable(const Group& group, int slot) {
  return slot < std::ssize(group.shape.is_sum) && !group.shape.is_sum[slot] && !group.is_form(slot);
}

template <class Terms, class Visit>
void for_each_group(Terms& terms, const Visit& visit) {
  for (auto& group : terms.outer) visit(group);
  for (auto& group : terms.inner) visit(group);
}

/// Calls visit(column, row) for each entry of S below the diagonal, repeats included.
template <class Visit>
void for_each_off_diagonal(GroupedTerms& terms, const DenseBlocks& blocks, const Visit& visit) {
  blocks.for_each_off_diagonal(visit);
  Indices first;
  Indices second;
  for_each_group(terms, [&](Group& group) {
    for (const auto& [a, b] : group.kernels.hessian_entries()) {
      if (a == b || !holds_variable(group, a) || !holds_variable(group, b)) continue;
      for (std::size_t block = 0; block < group.blocks(); ++block) {
        const bool is_repeated = group.slots.is_repeated(block, a) && group.slots.is_repeated(block, b);
        const std::size_t count = is_repeated ? 1 : group.block_length(block);
        group.slots.expand(block, a, {first.data(), count});
        group.slots.expand(block, b, {second.data(), count});
        for (std::size_t i = 0; i < count; ++i)
          visit(std::min(first[i], second[i]), std::max(first[i], second[i]));
      }
    }
  });
}

HessianPattern sparse_pattern(GroupedTerms& terms, const DenseBlocks& blocks) {
  const auto size = static_cast<int>(terms.variables);
  std::vector<int> end(size + 1);
  for_each_off_diagonal(terms, blocks, [&](int column, int /*row*/) { ++end[column + 1]; });
  std::partial_sum(end.begin(), end.end(), end.begin());
  std::vector<int> repeated(end.back());
  for_each_off_diagonal(terms, blocks, [&](int column, int row) { repeated[end[column]++] = row; });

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

/// Gives a Hessian entry whose slot `a` is a form its dense blocks, and writes where each term's starts.
/// Forms are the last slots, so `b` is one only if `a` is.
void place_form_entry(const Group& group, int a, int b, std::size_t block, DenseBlocks& blocks,
                      std::span<int> starts) {
  using BlockKind = DenseBlocks::Kind;
  const FormSlot& form = group.slot_forms[a].first;
  const FormSlot& other = group.slot_forms[b].first;
  if (group.is_form(b)) {
    const BlockKind kind = a == b ? BlockKind::diagonal
                                  : (form.matrix == other.matrix ? BlockKind::symmetric : BlockKind::general);
    std::ranges::fill(starts, static_cast<int>(blocks.add(form.variables, other.variables, kind)));
    return;
  }
  group.slots.expand(block, b, starts);
  int variable = -1;
  int start = 0;
  for (int& entry : starts) {
    if (std::exchange(variable, entry) != entry)
      start = static_cast<int>(blocks.add(form.variables, {&variable, 1}, BlockKind::general));
    entry = start;
  }
}

void add_form_blocks(const Group& group, int a, int b, DenseBlocks& blocks) {
  Indices starts;
  for (std::size_t block = 0; block < group.blocks(); ++block)
    place_form_entry(group, a, b, block, blocks, std::span(starts).first(group.block_length(block)));
}

void fill_entries(Group& group, EntryFinder& find, HessianLayout& layout) {
  const auto& entries = group.kernels.hessian_entries();
  group.entries = IndexTable(entries.size());
  group.entry_forms.clear();
  for (const auto& [a, b] : entries) {
    if (!group.slot_forms.empty())
      group.entry_forms.push_back({group.slot_forms[a].first, group.slot_forms[b].first});
  }
  Indices first;
  Indices second;
  for (std::size_t block = 0; block < group.blocks(); ++block) {
    const std::size_t count = group.block_length(block);
    for (const auto& [a, b] : entries) {
      if (group.is_form(a)) {
        place_form_entry(group, a, b, block, layout.blocks, {first.data(), count});
        for (std::size_t i = 0; i < count; ++i) first[i] += static_cast<int>(layout.blocks_start());
      } else if (group.slots.is_repeated(block, a) && group.slots.is_repeated(block, b)) {
        const auto [low, high] = std::minmax(group.slots.run(block, a).base, group.slots.run(block, b).base);
        group.entries.append_repeated(find(low, high));
        continue;
      } else {
        group.slots.expand(block, a, {first.data(), count});
        group.slots.expand(block, b, {second.data(), count});
        for (std::size_t i = 0; i < count; ++i)
          first[i] = find(std::min(first[i], second[i]), std::max(first[i], second[i]));
      }
      group.entries.append({first.data(), count});
    }
  }
}

std::size_t bandwidth_of(const Group& group, std::size_t variables) {
  if (!group.slot_forms.empty()) return variables - 1;
  int bandwidth = 0;
  Indices indices;
  Indices low;
  Indices high;
  for (std::size_t block = 0; block < group.blocks() && group.shape.slots() > 1; ++block) {
    const std::size_t count = group.block_length(block);
    low.fill(std::numeric_limits<int>::max());
    high.fill(0);
    for (int slot = 0; slot < group.shape.slots(); ++slot) {
      if (!holds_variable(group, slot)) continue;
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
    for (const auto& [a, b] : group.kernels.hessian_entries()) {
      has_cross |= group.shape.is_sum[a] != group.shape.is_sum[b];
      if (group.is_form(a)) add_form_blocks(group, a, b, blocks);
    }
  }
  if (terms.recurrences) terms.recurrences->place_in(blocks);
  if (is_folded(terms)) {
    pattern = HessianPattern::dense(static_cast<int>(terms.variables));
  } else {
    pattern = sparse_pattern(terms, blocks);
    pattern.rank = static_cast<int>(terms.sums) * (has_cross ? 2 : 1);
  }
  EntryFinder find(*this, terms);
  for_each_group(terms, [&](Group& group) { fill_entries(group, find, *this); });
  blocks.locate(std::ref(find));
}

HessianOutline outline_hessian(const GroupedTerms& terms) {
  const auto size = static_cast<double>(terms.variables);
  const auto sums = static_cast<double>(terms.sums);
  HessianOutline outline{size + 2 * size * sums, size + static_cast<double>(terms.linear.size()) / 2, 0};
  bool narrow = true;
  constexpr double most_dense = 6000;  // variables
  // Multiplications of a matrix product, in the time of one number read.
  constexpr double hessian_multiplications_per_read = 32;
  double multiplied = 0;  // the part of the work that needs no memory
  for_each_group(terms, [&](const Group& group) {
    const auto count = static_cast<double>(group.count);
    const double slots = group.shape.slots();
    outline.assembly_work += count * slots * (slots + 1) / 2;
    outline.product_work += group.product_work();
    outline.bandwidth = std::max(outline.bandwidth, bandwidth_of(group, terms.variables));
    const auto width = static_cast<double>(group.form_width());
    multiplied += count * width * (width / 2 + slots) / hessian_multiplications_per_read;
    outline.assembly_work += width * width;
    narrow = narrow && is_narrow(group) && width <= most_dense;
  });
  if (terms.recurrences) {
    const auto widest = static_cast<double>(terms.recurrences->widest_chain());
    outline.product_work += terms.recurrences->product_work();
    multiplied += widest * terms.recurrences->product_work() / 2;
    narrow = narrow && widest <= most_dense;
    for (const std::vector<int>& chain : terms.recurrences->chains()) {
      outline.assembly_work += static_cast<double>(chain.size() * chain.size());
      if (!chain.empty())
        outline.bandwidth =
            std::max<std::size_t>(outline.bandwidth, std::ranges::max(chain) - std::ranges::min(chain));
    }
  }
  if (is_folded(terms)) {
    outline.assembly_work += size * size / 2;
    multiplied += size * size / 2 * sums / hessian_multiplications_per_read;
    outline.bandwidth = terms.variables - 1;
  }

  // Places in the layout are 32-bit.
  const bool too_long = outline.assembly_work > 5e8;
  outline.assembly_work += multiplied;
  if (!narrow || too_long || (is_folded(terms) && size > most_dense))
    outline.assembly_work = std::numeric_limits<double>::infinity();
  return outline;
}

}  // namespace yand
