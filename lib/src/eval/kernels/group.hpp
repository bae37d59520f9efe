#pragma once

#include <span>
#include <vector>

#include "eval/symbolic/shape.hpp"

namespace yand {

/// The most terms that one instruction handles. Twenty registers of this size fit the first-level cache.
constexpr int block_size = 128;
/// Blocks are computed in whole multiples of this.
constexpr int lane_count = 8;

constexpr int whole_lanes(int count) { return (count + lane_count - 1) / lane_count * lane_count; }

/// Indices by block and column. Those of structured problems advance evenly and take no memory.
class IndexTable {
 public:
  /// One column of one block: base + stride · i, or a list.
  struct Run {
    int base = 0;
    int stride = 0;
    std::ptrdiff_t list = -1;
  };

  IndexTable() = default;
  explicit IndexTable(std::size_t columns) : columns_(columns) {}

  /// Appends the next column of the current block, or the first of the next.
  void append(std::span<const int> indices, bool compress = true);
  void reserve_lists(std::size_t count) { lists_.reserve(count); }

  [[nodiscard]] const Run& run(std::size_t block, std::size_t column) const {
    return runs_[block * columns_ + column];
  }
  [[nodiscard]] const int* list(const Run& run) const { return lists_.data() + run.list; }
  void expand(std::size_t block, std::size_t column, std::span<int> indices) const;

 private:
  std::size_t columns_ = 0;
  std::vector<Run> runs_;
  std::vector<int> lists_;
};

/// Terms of one shape as they are collected: one column per slot and per parameter.
struct TermColumns {
  Shape shape;
  std::vector<std::span<const int>> slots;
  std::vector<std::span<const double>> parameters;
  /// For monomials, the exponent of each slot; the one parameter is the coefficient.
  std::vector<int> exponents;
};

/// Terms of one shape, in structure-of-arrays form.
struct Group {
  explicit Group(const TermColumns& columns);

  [[nodiscard]] std::size_t blocks() const { return block_start.size() - 1; }
  [[nodiscard]] int block_length(std::size_t block) const {
    return static_cast<int>(block_start[block + 1] - block_start[block]);
  }
  [[nodiscard]] std::size_t terms() const { return block_start.back(); }

  Shape shape;  ///< with the parameters that all terms share made constants
  ShapeKernels kernels;
  std::vector<std::size_t> block_start;
  std::vector<std::vector<double>> parameters;  ///< padded to whole lanes
  IndexTable slots;
  IndexTable entries;  ///< filled with the Hessian's pattern
  /// For monomials with scattered variables, the slot of each factor (x²y is 0, 0, 1). Otherwise empty.
  std::vector<int> factor_slots;
};

}  // namespace yand
