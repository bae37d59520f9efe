#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/table/layout.hpp"
#include "io/table/numerals.hpp"
#include "support/large_array.hpp"

namespace yand {

/// The rows of data under the headings.
struct TableRows {
  struct Column {
    std::size_t numbers = 0;
    std::size_t words = 0;      ///< all that are no plain number, and not empty or missing
    std::size_t formatted = 0;  ///< those of the words that are formatted numbers
    std::size_t missing = 0;
    Field first_number;
    Field first_word;
    DecimalMark marks;

    /// Takes in the cells of rows further down.
    void append(const Column& below);
  };

  [[nodiscard]] std::size_t size() const { return starts.size(); }
  [[nodiscard]] std::span<const double> row(std::size_t index) const {
    return {values.data() + index * columns.size(), columns.size()};
  }
  [[nodiscard]] double at(std::size_t index, std::size_t column) const { return row(index)[column]; }
  /// What the columns of numbers show of the decimal mark. Labels and notes have no say in it.
  [[nodiscard]] DecimalMark decimal_marks() const;

  std::vector<Column> columns;
  LargeArray values;  ///< row by row; NaN where a cell is no plain, finite number
  std::vector<Place> starts;
  std::vector<std::vector<std::string>> subheadings;          ///< the rows of units
  std::vector<std::pair<std::size_t, Field>> summary_labels;  ///< such as Total, each with its row
  std::vector<std::string> warnings;
};

/// Accounts for every line under the headings: it is data, or it is skipped with a warning because it could
/// not be data, or it is an InputError. The outcome is the same for any number of threads.
TableRows read_rows(const Source& source, const TableLayout& layout, int threads);

}  // namespace yand
