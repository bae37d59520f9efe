#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/graph.hpp"
#include "model/source.hpp"

namespace yand {

struct Cell {
  std::string text;
  Place place = 0;
  std::optional<double> number;
};
using Row = std::vector<Cell>;

/// A space stands for any run of blanks; `no_separator` makes each line one cell.
constexpr char no_separator = '\n';

/// The separator that the text declares (`sep=;`) or that its last lines use.
char find_separator(const Source& source);

/// The rows that are not blank or comments, as text. Trailing empty cells are dropped.
std::vector<Row> split_rows(const Source& source, char separator);

/// The same with their numbers, as a spreadsheet in any locale saves them. Throws InputError for a number
/// that could be read in two ways.
std::vector<Row> read_rows(const Source& source, char separator);

/// Columns of numbers, under optional titles and headings.
class DataTable {
 public:
  explicit DataTable(Source source);

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::vector<double> column(const std::string& heading) const;
  /// Counted from 1.
  [[nodiscard]] std::vector<double> column(std::int64_t number) const;

 private:
  Source source_;
  std::vector<Row> headings_;
  std::vector<Row> rows_;
};

}  // namespace yand
