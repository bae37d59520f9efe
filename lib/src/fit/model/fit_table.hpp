#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "yand/fit.hpp"

namespace yand {

/// The table of a fit, from a file or from memory. Everything here throws InputError.
class FitTable {
 public:
  virtual ~FitTable() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  /// The column that a name in quotation marks means.
  [[nodiscard]] virtual std::size_t require_column(const std::string& heading) const;
  /// NaN for a missing value, if those are allowed.
  [[nodiscard]] virtual std::vector<double> values(std::size_t column, bool allows_missing) const = 0;
  /// One for each heading, with numbers in their plain form.
  [[nodiscard]] virtual std::vector<std::string> cells(std::size_t row) const = 0;
  [[nodiscard]] virtual std::string locate(std::size_t row) const = 0;

  /// The column with exactly this heading.
  [[nodiscard]] std::optional<std::size_t> find_column(const std::string& heading) const;
  /// "The columns are t, y."
  [[nodiscard]] std::string list_columns() const;

  std::string name;
  std::vector<std::string> headings;  ///< col1, col2 and so on, for a file without any
  std::vector<std::string> warnings;
};

/// `names` are those that may be headings.
std::unique_ptr<FitTable> read_fit_table(const std::string& path, std::vector<std::string> names,
                                         int threads);
std::unique_ptr<FitTable> make_fit_table(std::vector<DataColumn> columns);

/// As it is written in a model: in quotation marks, unless it is a plain word.
std::string as_written(const std::string& heading);

}  // namespace yand
