#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <tuple>
#include <vector>

namespace yand {

/// Dense blocks of the Hessian, as linear forms and recurrences give. Each is computed in a place of its own,
/// by columns, and then added into the sparse pattern.
class DenseBlocks {
 public:
  enum class Kind : std::uint8_t {
    general,    ///< ∂²/∂u∂v of two different quantities, so that its transpose is part of H too
    symmetric,  ///< the same, where the block is symmetric and only its lower triangle is computed
    diagonal    ///< symmetric, and its own transpose
  };

  /// `rows` and `columns` are the block's variables. Returns where it starts. Equal blocks share their place.
  std::size_t add(std::span<const int> rows, std::span<const int> columns, Kind kind);

  [[nodiscard]] std::size_t length() const { return length_; }

  /// Calls visit(column, row) for each entry below the diagonal of H, repeats included.
  template <class Visit>
  void for_each_off_diagonal(const Visit& visit) const {
    for_each_entry([&](const Entry& entry) {
      if (entry.copies > 0 && entry.row != entry.column) visit(entry.column, entry.row);
    });
  }

  /// `place_of(column, row)` is the position of an entry in the pattern.
  void locate(const std::function<int(int, int)>& place_of);

  void add_to_pattern(const double* blocks, double* on_pattern) const;
  /// Fills every block whole, from a symmetric matrix.
  void copy_from_pattern(const double* on_pattern, double* blocks) const;

 private:
  struct Entry {
    std::size_t at;
    std::size_t computed_at;  ///< its mirror image, above the diagonal of a symmetric block
    int row;                  ///< of H, on or below its diagonal
    int column;
    int copies;  ///< how often it adds to that entry
  };

  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (const auto& [block, start] : starts_) {
      const auto& [rows, columns, kind] = block;
      for (std::size_t k = 0, at = start; k < columns.size(); ++k) {
        for (std::size_t j = 0; j < rows.size(); ++j, ++at) {
          const int copies =
              kind == Kind::diagonal && j <= k ? (j == k ? 1 : 0) : (rows[j] == columns[k] ? 2 : 1);
          visit(Entry{at, kind != Kind::general && j < k ? start + j * rows.size() + k : at,
                      std::max(rows[j], columns[k]), std::min(rows[j], columns[k]), copies});
        }
      }
    }
  }

  std::map<std::tuple<std::vector<int>, std::vector<int>, Kind>, std::size_t> starts_;
  std::size_t length_ = 0;
  std::vector<int> places_;
};

}  // namespace yand
