#include "io/read_point.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "io/common/file.hpp"
#include "io/json/json_point.hpp"
#include "io/table/point_cells.hpp"
#include "io/table/point_table.hpp"
#include "support/constraint_text.hpp"
#include "support/lengths.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Blanks out the brackets of [1, 2] or (1, 2), as Python and MATLAB print a vector.
Source without_brackets(Source source) {
  const std::string_view text = trim(source.text);
  if (text.size() >= 2 &&
      ((text.front() == '[' && text.back() == ']') || (text.front() == '(' && text.back() == ')'))) {
    const std::size_t first = text.data() - source.text.data();
    source.text[first] = source.text[first + text.size() - 1] = ' ';
    std::ranges::replace(source.text, '\n', ' ');
  }
  return source;
}

bool names_a_file(const std::string& text) {
  if (parse_number(text)) return false;
  std::error_code ignored;
  if (text == "-" || std::filesystem::exists(text, ignored)) return true;
  return text.find_first_of("=,;") == std::string::npos &&
         text.find_first_not_of("0123456789+-.eE []()−") != std::string::npos;
}

/// A comma may separate cells or mark decimals. The number of variables nearly always decides.
GivenPoint point_with_commas(const Source& source, const Problem& problem) {
  std::optional<GivenPoint> as_decimals;
  for (const char separator : {no_separator, blank_runs}) {
    try {
      if (!as_decimals && source.text.find(", ") == std::string::npos)
        as_decimals = point_from_table(source, separator, problem);
    } catch (const InputError&) {  // then the commas separate
    }
  }
  GivenPoint as_cells;
  try {
    as_cells = point_from_table(source, ',', problem);
  } catch (const InputError&) {
    if (as_decimals) return *as_decimals;
    throw;
  }
  if (as_decimals && as_decimals->values != as_cells.values) {
    source.fail(source.text.rfind(','), "the commas could separate cells or be decimal commas",
                "Save the numbers with decimal points.");
  }
  return as_cells;
}

std::vector<double> random_within(const Constraints& constraints, ConstSpan centre, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> point;
  for (std::size_t j = 0; j < centre.size(); ++j) {
    const Limits bounds = bounds_of(constraints, j);
    point.push_back(random_between(random, bounds.lower, bounds.upper, centre[j]));
  }
  return point;
}

}  // namespace

GivenPoint point_from_file(const Source& source, const Problem& problem) {
  if (is_json(source.text)) return point_from_json_file(source, problem);
  const Source plain = without_brackets(source);
  const char separator = find_point_separator(plain);
  return separator == ',' ? point_with_commas(plain, problem) : point_from_table(plain, separator, problem);
}

std::vector<double> read_point(const std::string& text, const Problem& problem, std::uint64_t seed,
                               std::vector<std::string>* warnings) {
  if (problem.model) require_consistent(problem);
  require_length("Problem::start", problem.start.size(), problem.variables.size());
  std::vector<double> point;
  std::string typed = text;
  make_spaces_plain(typed);
  if (text == "random") {
    point = problem.constraints.empty() ? random_near(problem.start, seed)
                                        : random_within(problem.constraints, problem.start, seed);
  } else if (names_a_file(typed)) {
    GivenPoint given = point_from_file(decode(text, read_bytes(text)), problem);
    if (given.omitted && warnings != nullptr) {
      warnings->push_back(
          fmt::format("{}: there is no value for {}; what the file leaves out keeps the problem's start",
                      text, problem.variables[*given.omitted]));
    }
    point = std::move(given.values);
  } else {
    const Source source = without_brackets(decode("<point>", typed));
    point = point_from_table(source, find_point_separator(source), problem, true).values;
  }
  for (const auto& [variable, value] : problem.fixed) point.at(variable) = value;
  return point;
}

}  // namespace yand
