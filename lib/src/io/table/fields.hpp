#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/graph.hpp"

namespace yand {

/// As a separator, this stands for any run of blanks and tabs.
constexpr char blank_runs = ' ';
/// Makes each line one cell.
constexpr char no_separator = '\n';

/// A cell as it stands in the file, without the blanks and quotation marks around it.
struct Field {
  std::string_view text;
  Place place = 0;
  bool quoted = false;
};
using Fields = std::vector<Field>;

/// Splits the row that starts at `at`, and returns where the next one starts. A separator is part of a cell
/// only between quotation marks that enclose the whole cell, or in a subscript such as u[1,2].
std::size_t split_row(std::string_view text, std::size_t at, char separator, Fields& fields);

/// Where the line after `at` starts, or the end of the text.
std::size_t next_line(std::string_view text, std::size_t at);

/// With doubled quotation marks made single, and without the invisible characters that spreadsheets add.
std::string text_of(const Field& field);

/// The number of cells up to the last that is not empty.
std::size_t filled_width(const Fields& fields);

}  // namespace yand
