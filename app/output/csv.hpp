#pragma once

#include <span>
#include <string>
#include <vector>

#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand::app {

/// A cell that stays text: quoted as RFC 4180 asks, on one line, and with an apostrophe before anything that
/// a spreadsheet would run as a formula.
std::string csv_cell(std::string_view text);
/// Without a line break.
std::string csv_line(const std::vector<std::string>& cells);

/// The columns that describe a run, by name. `result` is null for a run that failed with `error`.
/// `with_bound` adds those of a global search.
Settings result_columns(const Result* result, bool with_bound, const std::string& error = {});

/// A variable's name, with `x.` before it if another column has that name.
std::string coordinate_heading(const std::string& variable, std::span<const std::string> other_columns);
Settings coordinate_columns(const VariableNames& names, ConstSpan x);
/// A header and one row: the columns that describe the run, then its coordinates.
std::string result_csv(const Result& result, const VariableNames& names);

/// Without their line breaks, and without empty ones at the end.
std::vector<std::string> read_lines(const std::string& path);
std::string join_lines(const std::vector<std::string>& lines);
/// The cells of one line. `csv_line` writes them again as they were.
std::vector<std::string> cells_of(const std::string& line);
/// What `cells_of` gives for a cell that was written from this text.
std::string as_read_back(std::string_view text);

}  // namespace yand::app
