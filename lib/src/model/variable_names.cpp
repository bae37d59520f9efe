#include <fmt/format.h>

#include <algorithm>

#include "yand/error.hpp"
#include "yand/problem.hpp"

namespace yand {

void VariableNames::add(std::string name, std::vector<Range> ranges) {
  std::size_t count = 1;
  for (const Range& range : ranges) {
    if (range.count < 0)
      throw InputError(fmt::format("a range of '{}' has the length {}", name, range.count));
    count *= range.count;
  }
  if (count == 0) return;
  blocks_.push_back({std::move(name), std::move(ranges), false, size_});
  size_ += count;
}

void VariableNames::add_numbered(std::string prefix, std::size_t count) {
  if (count == 0) return;
  add(std::move(prefix), {{1, static_cast<std::int64_t>(count)}});
  blocks_.back().numbered = true;
}

std::string VariableNames::operator[](std::size_t index) const {
  if (index >= size_)
    throw InputError(fmt::format("there is no variable with the index {} among {}", index, size_));
  const Block& block = *std::prev(std::ranges::upper_bound(blocks_, index, {}, &Block::offset));
  if (block.ranges.empty()) return block.name;
  auto rest = static_cast<std::int64_t>(index - block.offset);
  if (block.numbered) return block.name + std::to_string(rest + 1);
  std::int64_t stride = 1;
  for (const Range& range : block.ranges) stride *= range.count;
  std::string name = block.name;
  for (const Range& range : block.ranges) {
    stride /= range.count;
    const fmt::format_int digits(range.first + rest / stride);
    name += &range == block.ranges.data() ? '[' : ',';
    name.append(digits.data(), digits.size());
    rest %= stride;
  }
  name += ']';
  return name;
}

}  // namespace yand
