#include "model/data_matrix.hpp"

#include <algorithm>

namespace yand {

void DataMatrix::append(std::span<const Column> columns, std::size_t rows) {
  for (std::size_t done = 0; done < rows;) {
    const std::size_t first = rows_ % tile_rows;
    if (first == 0) tiles_.emplace_back(tile_rows * width_);
    const std::size_t count = std::min(tile_rows - first, rows - done);
    for (std::size_t j = 0; j < width_; ++j) {
      double* target = &tiles_.back()[j * tile_rows + first];
      if (columns[j].stride == 0) {
        std::fill_n(target, count, *columns[j].numbers);
      } else {
        std::copy_n(columns[j].numbers + done, count, target);
      }
    }
    done += count;
    rows_ += count;
  }
}

bool DataMatrix::is_zero_in(std::size_t column) const {
  for (std::size_t row = 0; row < rows_; ++row) {
    if (at(row, column) != 0) return false;
  }
  return true;
}

}  // namespace yand
