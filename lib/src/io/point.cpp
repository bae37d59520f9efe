#include "io/point.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/file.hpp"
#include "io/name_lookup.hpp"
#include "io/table.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;
using Point = std::vector<double>;

std::string wrong_length(std::size_t count, const Problem& problem) {
  return fmt::format("the point has {}, but the problem has {}", counted(count, "value"), counted(problem.variables.size(), "variable"));
}

/// Sets variables by name on top of the problem's start.
class NamedPoint {
 public:
  explicit NamedPoint(const Problem& problem) : lookup_(problem.variables), point_(problem.start) {}

  /// Spreadsheets capitalise headings.
  [[nodiscard]] std::optional<NameLookup::Found> find(std::string_view name) const {
    const auto found = lookup_.find(trim(name));
    return found ? found : lookup_.find(lowercase(trim(name)));
  }

  /// Returns what is wrong, or nothing.
  std::string set(std::string_view name, double value) {
    const auto found = find(name);
    if (!found) return fmt::format("the problem has no variable '{}'{}", name, did_you_mean(name, lookup_.candidates()));
    given_.resize(point_.size());
    if (found->count == 1 && given_[found->first]) return fmt::format("'{}' is given twice", name);
    given_[found->first] = found->count == 1;
    std::fill_n(&point_[found->first], found->count, value);
    return "";
  }

  Point take() { return std::move(point_); }

 private:
  NameLookup lookup_;
  Point point_;
  std::vector<bool> given_;
};

/// Interprets the cells of a point file or of a point on the command line.
class PointTable {
 public:
  PointTable(const Source& source, char separator, const Problem& problem)
      : source_(source), problem_(problem), named_(problem) {
    for (const Row& row : read_rows(source, separator)) rows_.push_back(tidy(row));
    if (rows_.empty()) source.fail(0, "the point is empty");
    // Titles and headings are the rows that differ from the last and do not begin and end as numbers do.
    const auto is_heading = [&](const Row& row) {
      if (std::ranges::all_of(row, is_number) || (row.size() > 1 && named_.find(row[0].text) && row[1].number)) return false;
      return !std::ranges::equal(row, rows_.back(), {}, is_number, is_number) && (!row[0].number || !row.back().number);
    };
    const auto data = std::ranges::find_if_not(rows_, is_heading);
    if (data != rows_.begin()) headings_ = *std::prev(data);
    rows_.erase(rows_.begin(), data);
  }

  Point read(bool one_for_all) {
    const Row& first = rows_[0];
    const bool labelled = rows_.size() == 1 && first.size() > 1 && !first[0].number && !named_.find(first[0].text) &&
                          first.size() == problem_.variables.size() + 1 && !one_for_all;
    if (!first[0].number && first.size() > 1 && !labelled) return by_pairs();
    Row cells = rows_.size() == 1 ? Row(first.begin() + (labelled ? 1 : 0), first.end()) : column();
    if (rows_.size() == 1 && std::ranges::any_of(headings_, [&](const Cell& cell) { return names_one(cell); })) {
      return by_headings(cells);
    }
    if (one_for_all && cells.size() == 1) cells.resize(problem_.variables.size(), cells[0]);
    Point point;
    for (const Cell& cell : cells) point.push_back(value_of(cell));
    if (point.size() != problem_.variables.size()) source_.fail(first[0].place, wrong_length(point.size(), problem_));
    return point;
  }

 private:
  static bool is_number(const Cell& cell) { return cell.number.has_value(); }

  [[nodiscard]] bool names_one(const Cell& cell) const {
    const auto found = named_.find(cell.text);
    return found && found->count == 1;
  }

  /// Drops leading empty cells and splits name=value.
  static Row tidy(const Row& row) {
    Row cells;
    for (const Cell& cell : row) {
      const std::size_t equals = cell.text.rfind('=');
      if (equals == std::string::npos && !(cells.empty() && cell.text.empty())) cells.push_back(cell);
      if (equals == std::string::npos) continue;
      const Source value{"", cell.text.substr(equals + 1)};
      const std::vector<Row> parsed = read_rows(value, ';');
      cells.push_back({std::string(trim(cell.text.substr(0, equals))), cell.place, {}});
      cells.push_back({std::string(trim(value.text)), static_cast<Place>(cell.place + equals + 1),
                       parsed.size() == 1 && parsed[0].size() == 1 ? parsed[0][0].number : std::nullopt});
    }
    return cells;
  }

  [[nodiscard]] double value_of(const Cell& cell) const {
    if (!std::isfinite(cell.number.value_or(NAN))) source_.fail(cell.place, fmt::format("'{}' is not a finite number", cell.text));
    return *cell.number;
  }

  void set(const Cell& name, const Cell& value) {
    const std::string fault = named_.set(name.text, value_of(value));
    if (!fault.empty()) source_.fail(name.place, fault);
  }

  Point by_pairs() {
    for (const Row& row : rows_) {
      if (row.size() % 2 != 0) source_.fail(row.back().place, "expected a name and one value", "With decimal commas, separate the cells by semicolons.");
      for (std::size_t k = 0; k < row.size(); k += 2) set(row[k], row[k + 1]);
    }
    return named_.take();
  }

  Point by_headings(const Row& cells) {
    // A table of one row may carry a row label or a row number in front.
    const std::size_t lead = cells.size() == headings_.size() + 1 && cells[0].text == "0" ? 1 : 0;
    const std::size_t skipped = headings_.size() == cells.size() + 1 && !names_one(headings_[0]) ? 1 : 0;
    if (cells.size() - lead != headings_.size() - skipped) {
      source_.fail(cells[0].place, fmt::format("{} under {}", counted(cells.size(), "value"), counted(headings_.size(), "heading")),
                   "With decimal commas, separate the cells by semicolons.");
    }
    for (std::size_t k = lead; k < cells.size(); ++k) set(headings_[k - lead + skipped], cells[k]);
    return named_.take();
  }

  /// One value a row, after its row number if the rows are numbered.
  [[nodiscard]] Row column() const {
    Row cells;
    const double origin = rows_[0][0].number == 0.0 ? 0 : 1;
    const std::size_t width = rows_[0].size();
    for (const Row& row : rows_) {
      const bool numbered = row.size() == 2 && row[0].number == origin + static_cast<double>(cells.size());
      if (row.size() != width || (width > 1 && !numbered)) {
        source_.fail(row[0].place, "expected the numbers in one row or one column");
      }
      cells.push_back(row.back());
    }
    return cells;
  }

  const Source& source_;
  const Problem& problem_;
  NamedPoint named_;
  Row headings_;
  std::vector<Row> rows_;
};

/// Blanks out the brackets of [1, 2] or (1, 2), as Python and MATLAB print a vector.
Source without_brackets(Source source) {
  const std::string_view text = trim(source.text);
  if (text.size() >= 2 && ((text.front() == '[' && text.back() == ']') || (text.front() == '(' && text.back() == ')'))) {
    const std::size_t first = text.data() - source.text.data();
    source.text[first] = source.text[first + text.size() - 1] = ' ';
    std::ranges::replace(source.text, '\n', ' ');
  }
  return source;
}

Point point_from_result(const JsonValue& x, const JsonValue& names, const Problem& problem) {
  if (x.size() != problem.variables.size() || names.size() != x.size()) x.fail(wrong_length(x.size(), problem));
  NamedPoint point(problem);
  auto value = x.begin();
  for (const JsonValue name : names) {
    const std::string fault = point.set(name.string("a variable's name"), (*value).number("a coordinate"));
    if (!fault.empty()) name.fail(fault, "Is this the result of another problem?");
    ++value;
  }
  return point.take();
}

bool names_a_file(const std::string& text) {
  if (parse_number(text)) return false;
  std::error_code ignored;
  if (text == "-" || std::filesystem::exists(text, ignored)) return true;
  return text.find_first_of("=,;") == std::string::npos && text.find_first_not_of("0123456789+-.eE []()−") != std::string::npos;
}

/// A comma may separate cells or mark decimals. The number of variables nearly always decides.
Point point_with_commas(const Source& source, const Problem& problem) {
  std::optional<Point> as_decimals;
  for (const char separator : {no_separator, ' '}) {
    try {
      if (!as_decimals) as_decimals = PointTable(source, separator, problem).read(false);
    } catch (const InputError&) {  // then the commas separate
    }
  }
  Point as_cells;
  try {
    as_cells = PointTable(source, ',', problem).read(false);
  } catch (const InputError&) {
    if (as_decimals) return *as_decimals;
    throw;
  }
  if (as_decimals && *as_decimals != as_cells) {
    source.fail(source.text.rfind(','), "the commas could separate cells or be decimal commas", "Save the numbers with decimal points.");
  }
  return as_cells;
}

}  // namespace

Point point_from_json(const JsonValue& value, const Problem& problem) {
  if (value.type() == Type::number) return Point(problem.variables.size(), value.number(""));  // NOLINT(modernize-return-braced-init-list)
  if (value.type() == Type::object) {
    NamedPoint point(problem);
    for (const JsonValue entry : value) {
      const std::string fault = point.set(entry.key(), entry.number("a coordinate"));
      if (!fault.empty()) entry.fail(fault);
    }
    return point.take();
  }
  Point point;
  for (const JsonValue entry : value.require(Type::array, "a point")) point.push_back(entry.number("a coordinate"));
  if (point.size() != problem.variables.size()) value.fail(wrong_length(point.size(), problem));
  return point;
}

Point point_from_file(const Source& source, const Problem& problem) {
  if (trim(source.text).starts_with('{')) {
    const JsonDocument document(source);
    const JsonValue root = document.root();
    const auto x = root.find("x");
    if (!x || x->type() != Type::array) return point_from_json(root.find("start").value_or(root), problem);
    const auto names = root.find("variables");
    return names ? point_from_result(*x, *names, problem) : point_from_json(*x, problem);
  }
  const Source plain = without_brackets(source);
  const char separator = find_separator(plain);
  return separator == ',' ? point_with_commas(plain, problem) : PointTable(plain, separator, problem).read(false);
}

Point read_point(const std::string& text, const Problem& problem, std::uint64_t seed) {
  Point point;
  if (text == "random") {
    point = random_near(problem.start, seed);
  } else if (names_a_file(text)) {
    point = point_from_file(decode(text, read_bytes(text)), problem);
  } else {
    const Source source = without_brackets(decode("<point>", text));
    point = PointTable(source, find_separator(source), problem).read(true);
  }
  for (const auto& [variable, value] : problem.fixed) point[variable] = value;
  return point;
}

}  // namespace yand
