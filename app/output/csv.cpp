#include "output/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/table/fields.hpp"
#include "support/text.hpp"

namespace yand::app {

std::string csv_cell(std::string_view text) {
  std::string cell(trim(text));
  std::ranges::replace_if(
      cell, [](unsigned char c) { return c < ' '; }, ' ');
  if (cell.find_first_of("=+-@") == 0 && !parse_number(cell)) cell.insert(0, 1, '\'');
  if (cell.find_first_of(",\";[#") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_line(const std::vector<std::string>& cells) {
  std::string line;
  for (const std::string& cell : cells) line += csv_cell(cell) + ',';
  line.pop_back();
  return line;
}

Settings result_columns(const Result* result, bool with_bound, const std::string& error) {
  const Result blank;
  const Result& run = result != nullptr ? *result : blank;
  const auto text = [&](const auto& value) { return result != nullptr ? fmt::format("{}", value) : ""; };
  Settings columns{
      {"status", result != nullptr ? text(to_string(run.status)) : "error"},
      {"point", text(to_string(run.point))},
      {"f", text(run.f)},
      {"grad_norm", text(run.grad_norm)},
      {"iterations", text(run.iterations)},
      {"f_evals", text(run.evaluations.f)},
      {"method", text(to_string(run.options.method))},
      {"backend", text(to_string(run.options.backend))},
      {"line-search", text(to_string(run.options.line_search))},
      {"seconds", text(run.solve_seconds)},
      {"message", result != nullptr ? run.message : error.substr(0, error.find('\n'))},
  };
  if (!with_bound) return columns;
  const GlobalBound global = run.global.value_or(GlobalBound{.bound = NAN});
  const auto if_finite = [](double value) { return std::isfinite(value) ? fmt::format("{}", value) : ""; };
  columns.insert(std::ranges::find(columns, "grad_norm", &Settings::value_type::first),
                 {{"bound", if_finite(global.bound)},
                  {"relative_gap", if_finite(global.gap)},
                  {"proof", run.global ? text(to_string(global.proof)) : ""}});
  return columns;
}

std::string coordinate_heading(const std::string& variable, std::span<const std::string> other_columns) {
  return std::ranges::count(other_columns, variable) > 0 ? "x." + variable : variable;
}

Settings coordinate_columns(const VariableNames& names, ConstSpan x) {
  Settings columns;
  for (std::size_t i = 0; i < x.size(); ++i) columns.emplace_back(names[i], fmt::format("{}", x[i]));
  return columns;
}

std::string result_csv(const Result& result, const VariableNames& names) {
  std::vector<std::string> columns;
  std::vector<std::string> cells;
  for (const auto& [name, value] : result_columns(&result, result.global.has_value())) {
    columns.push_back(name);
    cells.push_back(value);
  }
  const std::vector<std::string> fixed = columns;
  for (const auto& [name, value] : coordinate_columns(names, result.x)) {
    columns.push_back(coordinate_heading(name, fixed));
    cells.push_back(value);
  }
  for (std::size_t i = 0; result.uncertainty && i < names.size(); ++i) {
    const double error = result.uncertainty->standard_errors[i];
    columns.push_back("se." + names[i]);
    cells.push_back(std::isnan(error) ? "" : fmt::format("{}", error));
  }
  return join_lines({csv_line(columns), csv_line(cells)});
}

std::vector<std::string> read_lines(const std::string& path) {
  std::vector<std::string> lines = split(decode(path, read_bytes(path)).text, '\n');
  while (!lines.empty() && lines.back().empty()) lines.pop_back();
  return lines;
}

std::string join_lines(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line).push_back('\n');
  return text;
}

std::vector<std::string> cells_of(const std::string& line) {
  std::vector<std::string> cells;
  Fields fields;
  split_row(line, 0, ',', fields);
  for (const Field& field : fields) cells.push_back(text_of(field));
  return cells;
}

std::string as_read_back(std::string_view text) { return cells_of(csv_cell(text))[0]; }

}  // namespace yand::app
