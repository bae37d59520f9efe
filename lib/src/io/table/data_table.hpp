#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/table/rows.hpp"

namespace yand {

/// A file of data: columns of numbers, under optional titles and headings. Everything here throws InputError.
class DataTable {
 public:
  DataTable(Source source, const WantedColumns& wanted, int threads = 1);
  DataTable(const DataTable&) = delete;  // its parts point into its text
  DataTable& operator=(const DataTable&) = delete;

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t width() const { return rows_.columns.size(); }
  /// Of lines that were skipped, or read in a way that may not be meant.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  [[nodiscard]] std::size_t column_headed(const std::string& heading) const;
  /// Those with any number or mark of a missing one, so that a faulty cell is an error and drops no column.
  /// Row numbers under an empty heading, as pandas and R write them, are left out with a warning.
  std::vector<std::size_t> numeric_columns();

  /// Row by row. Every cell of these columns must be a finite number.
  [[nodiscard]] std::vector<double> values(std::span<const std::size_t> columns) const;

 private:
  [[nodiscard]] std::string name_of(std::size_t column) const;
  [[noreturn]] void refuse_cell(std::size_t row, std::size_t column) const;

  Source source_;
  TableLayout layout_;
  TableRows rows_;
  std::vector<std::string> warnings_;
};

}  // namespace yand
