#include "eval/dense_blocks.hpp"

namespace yand {

std::size_t DenseBlocks::add(std::span<const int> rows, std::span<const int> columns, Kind kind) {
  const auto [found, is_new] =
      starts_.try_emplace({{rows.begin(), rows.end()}, {columns.begin(), columns.end()}, kind}, length_);
  if (is_new) length_ += rows.size() * columns.size();
  return found->second;
}

void DenseBlocks::locate(const std::function<int(int, int)>& place_of) {
  places_.resize(length_);
  for_each_entry([&](const Entry& entry) { places_[entry.at] = place_of(entry.column, entry.row); });
}

void DenseBlocks::add_to_pattern(const double* blocks, double* on_pattern) const {
  for_each_entry([&](const Entry& entry) {
    if (entry.copies > 0) on_pattern[places_[entry.at]] += entry.copies * blocks[entry.computed_at];
  });
}

void DenseBlocks::copy_from_pattern(const double* on_pattern, double* blocks) const {
  for (std::size_t at = 0; at < length_; ++at) blocks[at] = on_pattern[places_[at]];
}

}  // namespace yand
