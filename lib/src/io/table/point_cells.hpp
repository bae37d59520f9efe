#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/table/fields.hpp"
#include "model/source.hpp"

namespace yand {

struct Cell {
  std::string text;
  Place place = 0;
  std::optional<double> number;
};
using Row = std::vector<Cell>;

/// The separator under which most rows of a point agree. It is a comma even if commas may mark decimals.
char find_point_separator(const Source& source);

/// The rows that are not blank or comments, without empty cells at their ends. Throws InputError for a number
/// that could be read in two ways. A comment above a single row is its headings, if it has a name for
/// which `is_name` holds.
std::vector<Row> read_point_cells(const Source& source, char separator,
                                  const std::function<bool(const std::string&)>& is_name = {});

}  // namespace yand
