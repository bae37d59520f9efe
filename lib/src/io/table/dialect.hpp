#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "io/table/numerals.hpp"

namespace yand {

/// A row of a file under one separator.
struct Line {
  Line(std::string_view text, std::size_t at, char separator);

  Fields fields;
  std::size_t end;
  bool marked;  ///< it starts with #
};

/// Whether the row starts with a # that is no spreadsheet's error value, such as #N/A.
bool is_marked(const Fields& fields);
/// Such as `b1 = 2.5`. Its names are no headings.
bool is_equation(const Fields& fields);
/// Such as #2.
bool is_numbered_label(const Field& field);

/// What a row has in the columns of numbers.
struct Tally {
  std::size_t numbers = 0;
  std::size_t words = 0;
  std::size_t faulty = 0;  ///< missing or garbled
  std::size_t empty = 0;
};

/// What the rows look like under one separator. It is judged on the last rows of the text, since titles,
/// settings and headings come first.
struct Dialect {
  Dialect(std::string_view text, char cell_separator);

  [[nodiscard]] bool is_numeric(std::size_t column) const {
    return column < numeric.size() && numeric[column];
  }
  [[nodiscard]] std::size_t numeric_count() const;
  /// A formatted number counts as a number only in a column of its like.
  [[nodiscard]] CellKind kind_in(const Fields& fields, std::size_t column) const;
  [[nodiscard]] Tally tally(const Fields& fields) const;
  /// Whether a row has as many cells as the others, but for empty or optional ones at its end.
  [[nodiscard]] bool fits(const Fields& fields) const;
  /// It fits, and has numbers and no words where the other rows have numbers.
  [[nodiscard]] bool looks_like_data(const Fields& fields) const;

  char separator;
  std::size_t end;              ///< of the text that was judged
  std::size_t agreeing = 0;     ///< rows of the usual width, in which no cell hides a number
  std::size_t width = 0;        ///< the usual one
  std::size_t filled = 0;       ///< the same, without the columns at the end that are always empty
  std::size_t widest = 0;       ///< of any row
  std::vector<bool> numeric;    ///< ends with the last column of numbers
  std::vector<bool> formatted;  ///< for each column, whether it has formatted numbers
  bool all_agree = false;
  bool has_gaps = false;    ///< some column is empty in only some rows
  bool lacks_tabs = false;  ///< between the cells of some row
  bool quotes_first_cell = false;
  std::optional<Field> comma_number;  ///< a number that holds a comma outside quotation marks
};

/// The separator that a first line such as `sep=;` declares.
std::optional<char> declared_separator(std::string_view text);
/// Where the text starts after that line.
std::size_t after_declaration(std::string_view text);

/// The dialects under which some row holds a number, with the more trusted separators first. `judge` gives
/// the dialect of a separator, where that is not to be judged on the whole text.
std::vector<Dialect> possible_dialects(std::string_view text,
                                       const std::function<Dialect(char separator)>& judge = {});

}  // namespace yand
