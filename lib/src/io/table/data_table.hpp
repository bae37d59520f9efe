#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "io/table/formatted_column.hpp"
#include "io/table/rows.hpp"

namespace yand {

/// A file of data: columns of numbers, under optional titles and headings, and above optional notes.
/// Everything here throws InputError.
class DataTable {
 public:
  DataTable(Source source, const WantedColumns& wanted, int threads = 1);
  DataTable(const DataTable&) = delete;  // its parts point into its text
  DataTable& operator=(const DataTable&) = delete;

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t width() const { return rows_.columns.size(); }
  /// Of lines that were skipped, or read in a way that may not be meant.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Empty if the file has none.
  [[nodiscard]] std::vector<std::string> headings() const;
  [[nodiscard]] std::size_t column_headed(const std::string& heading) const;
  /// Those with any number or mark of a missing one, so that a faulty cell is an error and drops no column.
  /// Row numbers under an empty heading, as pandas and R write them, are left out with a warning.
  std::vector<std::size_t> numeric_columns();

  /// Row by row. Every cell of these columns must be a finite number. It warns of the unit of formatted ones.
  std::vector<double> values(std::span<const std::size_t> columns);
  /// NaN for a cell that is no finite number. Dates count from the earliest in any of the wanted columns.
  std::vector<double> numbers(std::size_t column);
  /// Null for a column without formatted numbers.
  const FormattedColumn* format_of(std::size_t column);

  /// NaN for a cell that is no plain, finite number.
  [[nodiscard]] double at(std::size_t row, std::size_t column) const { return rows_.at(row, column); }
  [[nodiscard]] const TableRows::Column& counts(std::size_t column) const { return rows_.columns[column]; }
  /// Whether the cell is empty, or holds a mark such as NA.
  [[nodiscard]] bool is_missing(std::size_t row, std::size_t column) const;
  /// `more_advice` is for a cell that is missing, or for a column without any number.
  [[noreturn]] void refuse_cell(std::size_t row, std::size_t column, std::string_view more_advice = {}) const;

  /// Without a row name.
  [[nodiscard]] Fields cells(std::size_t row) const;
  /// "name:line:column"
  [[nodiscard]] std::string locate(std::size_t row) const { return source_.locate(rows_.starts[row]); }

 private:
  [[nodiscard]] std::string name_of(std::size_t column) const;
  [[nodiscard]] Fields column_cells(std::size_t column) const;
  [[nodiscard]] FormattedColumn read_format(std::size_t column) const;
  void warn_once(std::string warning);
  /// Of the lines from `begin` up to `end`, without comments. `where` is "above" or "below".
  void warn_of_text(std::size_t begin, std::size_t end, std::string_view where);

  Source source_;
  TableLayout layout_;
  TableRows rows_;
  std::vector<std::size_t> origin_columns_;         // dates count from the earliest in these
  std::map<std::size_t, FormattedColumn> formats_;  // of the columns that have been asked for
  std::vector<std::string> warnings_;
};

}  // namespace yand
