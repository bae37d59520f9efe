#pragma once

#include <string>
#include <vector>

#include "yand/names.hpp"

namespace yand {

/// Bounds lower ≤ x ≤ upper, and linear constraints row_lower ≤ A x ≤ row_upper. Equal limits make an
/// equality. Any other limit of size `no_limit` or more is none.
struct Constraints {
  static constexpr double no_limit = 1e20;

  struct Entry {
    std::size_t variable = 0;
    double coefficient = 0;
  };

  /// Appends a row of A. Entries for the same variable add up.
  void add_row(std::vector<Entry> row, double least, double most);

  [[nodiscard]] std::size_t rows() const { return row_lower.size(); }
  /// Whether there is no row and no bound.
  [[nodiscard]] bool empty() const;

  std::vector<double> lower;  ///< one for each variable, or empty for none
  std::vector<double> upper;

  /// A by rows: row i has the entries from row_start[i] up to row_start[i + 1].
  std::vector<std::size_t> row_start{0};
  std::vector<Entry> entries;
  std::vector<double> row_lower;
  std::vector<double> row_upper;

  /// For messages. Either may be left empty, and so may the name of any row.
  VariableNames row_names;
  VariableNames variable_names;
};

}  // namespace yand
