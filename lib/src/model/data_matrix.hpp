#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace yand {

/// A dense matrix that grows by rows. It is held in tiles of rows, each stored by columns, so that all the
/// products with a tile find it in the cache.
class DataMatrix {
 public:
  static constexpr std::size_t tile_rows = 128;

  /// `stride` is 1, or 0 for a column that repeats one number.
  struct Column {
    const double* numbers;
    std::size_t stride;
  };

  explicit DataMatrix(std::size_t width) : width_(width) {}

  void append(std::span<const Column> columns, std::size_t rows);

  [[nodiscard]] std::size_t width() const { return width_; }
  /// The last is filled up with zeros.
  [[nodiscard]] const double* tile(std::size_t number) const { return tiles_[number].data(); }
  [[nodiscard]] double at(std::size_t row, std::size_t column) const {
    return tiles_[row / tile_rows][column * tile_rows + row % tile_rows];
  }
  [[nodiscard]] bool is_zero_in(std::size_t column) const;

 private:
  std::size_t width_;
  std::size_t rows_ = 0;
  std::vector<std::vector<double>> tiles_;
};

}  // namespace yand
