#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/table/wanted_columns.hpp"
#include "yand/fit.hpp"

namespace yand {

/// The table of a fit, from a file or from memory. Everything here throws InputError.
class FitTable {
 public:
  virtual ~FitTable() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  /// The column that a name in quotation marks means.
  [[nodiscard]] virtual std::size_t require_column(const std::string& heading) const;
  /// Whether it has words that are no dates, percentages or the like.
  [[nodiscard]] virtual bool is_text(std::size_t column) const = 0;
  /// NaN for a cell that is no finite number.
  virtual DataColumn numbers(std::size_t column) = 0;
  /// The number that a text would be in this column, or NaN.
  virtual double parse_value(std::size_t column, const std::string& text) = 0;
  /// Every cell has a label, and the labels are in their natural order. A missing value's is empty.
  [[nodiscard]] DataColumn labels(std::size_t column) const;
  [[nodiscard]] virtual bool is_missing(std::size_t row, std::size_t column) const = 0;
  [[noreturn]] virtual void refuse_cell(std::size_t row, std::size_t column) const = 0;
  /// One for each heading, with numbers in their plain form.
  [[nodiscard]] virtual std::vector<std::string> cells(std::size_t row) const = 0;
  [[nodiscard]] virtual std::string locate(std::size_t row) const = 0;
  /// Of the file, and of the columns that have been asked for.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

  /// The column with exactly this heading, or else with this position, as in col2.
  [[nodiscard]] std::optional<std::size_t> find_column(const std::string& heading) const;
  /// Its heading, or its position where that does not tell it from the others.
  [[nodiscard]] std::string name_of(std::size_t column) const;
  /// "The columns are t, y."
  [[nodiscard]] std::string list_columns() const;

  std::string name;
  std::vector<std::string> headings;  ///< col1, col2 and so on, for a file without any

 private:
  [[nodiscard]] virtual std::string label_at(std::size_t row, std::size_t column) const = 0;
};

/// A wanted name such as col2 is a position too.
std::unique_ptr<FitTable> read_fit_table(const std::string& path, WantedColumns wanted, int threads);
std::unique_ptr<FitTable> make_fit_table(std::vector<DataColumn> columns);

/// As it is written in a model: in quotation marks, unless it is a plain word.
std::string as_written(const std::string& heading);

}  // namespace yand
