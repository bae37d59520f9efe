#pragma once

#include <span>

#include "io/table/dialect.hpp"
#include "io/table/wanted_columns.hpp"

// Tells the lines of a file that are rows, sound or faulty, from the text around them.
namespace yand {

/// Whether a line has a number in each of these cells where the other rows have one. It is then a row,
/// unless it is a sentence that starts as `Note:` does.
bool has_wanted_numbers(const Dialect& dialect, std::span<const std::size_t> wanted, const Fields& fields);

/// Whether a line directly under the headings is more like units than like a row with a faulty cell.
bool is_row_of_units(const Dialect& dialect, const Fields& fields);

/// Where the last line ends that is plainly a row, if there is one near the end of the text. The rows start
/// at `first_row`.
std::optional<std::size_t> end_of_sound_rows(std::string_view text, const Dialect& dialect,
                                             std::span<const std::size_t> wanted, std::size_t first_row);
/// Where the text below that line and any faulty rows starts, or the end of the text.
std::size_t start_of_notes(std::string_view text, const Dialect& dialect,
                           std::optional<std::size_t> end_of_rows);

/// A dialect is judged on the last rows, so notes with numbers in them would mislead it. This finds them by
/// the form of the first rows, and judges the text above them.
Dialect dialect_above_notes(std::string_view text, char separator, const WantedColumns& wanted);

}  // namespace yand
