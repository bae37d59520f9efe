#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/table/dialect.hpp"
#include "io/table/wanted_columns.hpp"

namespace yand {

struct Headings {
  std::vector<std::string> names;  ///< without the empty ones at the end
  Place place = 0;
  std::size_t cells = 0;       ///< with them
  std::size_t matches = 0;     ///< how many are wanted
  bool fit = false;            ///< the rows have as many cells
  bool has_row_names = false;  ///< each row starts with a name that has no heading, as R writes them
  bool is_comment = false;
  bool holds_numbers = false;
  bool is_doubtful = false;  ///< a stray quotation mark or a whole sentence shows that they may be none
};

/// How a file begins.
struct Top {
  std::optional<Headings> headings;
  std::size_t first_row = 0;             ///< where the lines start that must be accounted for
  std::optional<Place> data_above;       ///< a line above the table that looks like data
  std::vector<std::string> other_texts;  ///< the cells of other lines there, for suggestions
};

/// The heading row is the line that holds the wanted names. If none does, it is the first of the lines of
/// words directly above the numbers, or failing that a comment there with one word for each column.
Top find_headings(std::string_view text, const Dialect& dialect, const WantedColumns& wanted);

}  // namespace yand
