#include "eval/kernels/group.hpp"

#include <algorithm>
#include <numeric>

#include "eval/kernels/monomial_kernels.hpp"

namespace yand {
namespace {

/// How many leading indices advance evenly.
std::size_t even_length(std::span<const int> indices) {
  std::size_t length = std::min<std::size_t>(2, indices.size());
  while (length < indices.size() && indices[length] - indices[length - 1] == indices[1] - indices[0])
    ++length;
  return length;
}

/// A block ends where a long even run does, so that each row of a grid stays contiguous.
std::vector<std::size_t> cut_blocks(const TermColumns& columns) {
  constexpr std::size_t long_run = 24;
  const std::size_t count = columns.count;
  std::vector<std::size_t> starts{0};
  while (starts.back() < count) {
    std::size_t length = std::min<std::size_t>(block_size, count - starts.back());
    for (const auto& column : columns.slots) {
      if (column.size() == 1 || !columns.forms.empty()) continue;
      const std::size_t even = even_length(column.subspan(starts.back(), length));
      if (even >= long_run) length = even;
    }
    starts.push_back(starts.back() + length);
  }
  return starts;
}

bool is_uniform(std::span<const double> values) {
  return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

Shape specialize(const TermColumns& columns) {
  Shape shape = columns.shape;
  for (Node& node : shape.nodes) {
    if (node.op != Op::parameter) continue;
    const std::span<const double> values = columns.parameters[node.args[0]];
    if (is_uniform(values)) node = Node::constant(values[0]);
  }
  return shape;
}

bool suits_monomial_kernel(const TermColumns& columns, const std::vector<std::size_t>& starts) {
  const int degree = std::accumulate(columns.exponents.begin(), columns.exponents.end(), 0);
  if (columns.shape.inner || degree < 2 || degree > max_kernel_degree) return false;
  std::size_t scattered = 0;
  for (std::size_t block = 0; block + 1 < starts.size(); ++block) {
    const std::size_t length = starts[block + 1] - starts[block];
    const auto uneven = [&](auto column) {
      return even_length(column.subspan(starts[block], length)) < length;
    };
    if (std::ranges::any_of(columns.slots, uneven)) scattered += length;
  }
  return 2 * scattered > starts.back();
}

/// A stable order by ranges of the indices.
std::vector<int> order_by_range(std::span<const int> indices) {
  constexpr int range = 1024;
  std::vector<int> next(std::ranges::max(indices) / range + 2);
  for (const int index : indices) ++next[index / range + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<int> order(indices.size());
  for (std::size_t t = 0; t < indices.size(); ++t) order[next[indices[t] / range]++] = static_cast<int>(t);
  return order;
}

/// Whole blocks with explicit lists, sorted so that at least the first factor stays in the cache.
void store_scattered(const TermColumns& columns, Group& group) {
  for (std::size_t slot = 0; slot < columns.exponents.size(); ++slot) {
    group.factor_slots.insert(group.factor_slots.end(), columns.exponents[slot], static_cast<int>(slot));
  }
  const std::vector<int> order = order_by_range(columns.slots[0]);
  group.parameters[0].resize(order.size() + lane_count);
  std::ranges::transform(order, group.parameters[0].begin(), [&](int t) { return columns.parameters[0][t]; });
  group.slots.reserve_lists(order.size() * columns.slots.size());
  group.block_start.assign(1, 0);
  std::array<int, block_size> indices;
  while (group.terms() < order.size()) {
    const auto block = std::span(order).subspan(
        group.terms(), std::min<std::size_t>(block_size, order.size() - group.terms()));
    for (const auto& column : columns.slots) {
      std::ranges::transform(block, indices.begin(), [&](int t) { return column[t]; });
      group.slots.append({indices.data(), block.size()}, false);
    }
    group.block_start.push_back(group.terms() + block.size());
  }
}

}  // namespace

void IndexTable::append(std::span<const int> indices, bool compress) {
  if (compress && even_length(indices) == indices.size()) {
    runs_.push_back({indices[0], indices.size() > 1 ? indices[1] - indices[0] : 0});
    return;
  }
  runs_.push_back({.list = static_cast<std::ptrdiff_t>(lists_.size())});
  lists_.insert(lists_.end(), indices.begin(), indices.end());
}

void IndexTable::expand(std::size_t block, std::size_t column, std::span<int> indices) const {
  const Run& source = run(block, column);
  if (source.list >= 0) {
    std::copy_n(list(source), indices.size(), indices.begin());
    return;
  }
  for (std::size_t i = 0; i < indices.size(); ++i)
    indices[i] = source.base + source.stride * static_cast<int>(i);
}

Group::Group(const TermColumns& columns)
    : shape(specialize(columns)),
      kernels(shape),
      block_start(cut_blocks(columns)),
      parameters(columns.parameters.size()),
      slots(columns.slots.size()) {
  if (suits_monomial_kernel(columns, block_start)) {
    store_scattered(columns, *this);
    return;
  }
  for (std::size_t p = 0; p < parameters.size(); ++p) {
    const std::span<const double> values = columns.parameters[p];
    if (is_uniform(values)) continue;
    parameters[p].assign(values.size() + lane_count, values.back());
    std::ranges::copy(values, parameters[p].begin());
  }
  for (std::size_t block = 0; block < blocks(); ++block) {
    for (const auto& column : columns.slots) {
      if (column.size() == 1) {
        slots.append_repeated(column[0]);
      } else {
        slots.append(column.subspan(block_start[block], block_length(block)));
      }
    }
  }
  for (const FormSlot& form : columns.forms) slot_forms.push_back({form, {}});
}

std::size_t Group::form_width() const {
  std::size_t width = 0;
  for (const FormPair& forms : slot_forms) width += forms.first.variables.size();
  return width;
}

}  // namespace yand
