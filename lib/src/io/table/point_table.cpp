#include "io/table/point_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/table/point_cells.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

constexpr std::string_view comma_advice = "With decimal commas, separate the cells by semicolons.";

bool is_number(const Cell& cell) { return cell.number.has_value(); }
bool is_assignment(const Cell& cell) { return cell.text.find('=') != std::string::npos; }

/// Joins the cells that a comma has made of a name such as a[male,high].
Row with_whole_subscripts(const Row& row) {
  Row joined;
  for (const Cell& cell : row) {
    if (!joined.empty() &&
        std::ranges::count(joined.back().text, '[') > std::ranges::count(joined.back().text, ']')) {
      joined.back().text += ',' + cell.text;
    } else {
      joined.push_back(cell);
    }
  }
  return joined;
}

/// Gives all rows the same columns, without those that are empty throughout.
void square_up(std::vector<Row>& rows) {
  std::vector<bool> filled;
  for (const Row& row : rows) {
    filled.resize(std::max(filled.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) filled[k] = filled[k] || !row[k].text.empty();
  }
  // Within a single row, a gap is a missing value.
  if (rows.size() == 1) std::fill(std::find(filled.begin(), filled.end(), true), filled.end(), true);
  for (Row& row : rows) {
    row.resize(filled.size(), {"", row.back().place, {}});
    std::erase_if(row, [&](const Cell& cell) { return !filled[&cell - row.data()]; });
  }
}

class PointTable {
 public:
  PointTable(const Source& source, char separator, const Problem& problem)
      : source_(source),
        problem_(problem),
        named_(problem),
        rows_(read_point_cells(source, separator,
                               [this](const std::string& name) { return named_.names_one(name); })) {
    if (rows_.empty()) source.fail(0, "the point is empty");
    restore_names(rows_[0]);
    // What pandas writes above a Series without a name.
    if (rows_.size() > 2 && rows_[0].size() == 2 && rows_[0][0].text.empty() && rows_[0][1].text == "0" &&
        names_one(rows_[1][0]))
      rows_.erase(rows_.begin());
  }

  GivenPoint read(bool one_for_all) {
    if (std::ranges::any_of(rows_.back(), is_assignment)) return by_assignments();
    const Row& last = rows_.back();
    if (std::ranges::none_of(last, is_number))
      source_.fail(last.back().place, fmt::format("'{}' is not a finite number", last.back().text));
    const std::size_t name_column =
        std::ranges::find_if(last, [&](const Cell& cell) { return names_one(cell); }) - last.begin();
    if (name_column < last.size() && std::ranges::count_if(last, is_number) <= 2 && !is_labelled_row())
      return beside_names(name_column);
    drop_titles();
    if (rows_.size() == 2 && std::ranges::any_of(rows_[0], [&](const Cell& cell) { return names_one(cell); }))
      return under_names();
    if (is_heading(rows_[0])) rows_.erase(rows_.begin());
    square_up(rows_);
    Row cells = rows_.size() == 1
                    ? Row(rows_[0].begin() + (is_labelled_row() && !one_for_all ? 1 : 0), rows_[0].end())
                    : column();
    if (one_for_all && cells.size() == 1) cells.resize(problem_.variables.size(), Cell(cells[0]));
    GivenPoint point;
    for (const Cell& cell : cells) point.values.push_back(value_of(cell));
    if (cells.size() != problem_.variables.size())
      source_.fail(cells[0].place, wrong_length(cells.size(), problem_));
    return point;
  }

 private:
  [[nodiscard]] bool names_one(const Cell& cell) const { return !cell.number && named_.names_one(cell.text); }

  /// In a result, a name such as -y has an apostrophe before it, and a variable such as f is headed x.f.
  void restore_names(Row& headings) const {
    for (Cell& heading : headings) {
      const std::size_t prefix =
          heading.text.starts_with("x.") ? 2 : (heading.text.starts_with('\'') ? 1 : 0);
      const std::string name = heading.text.substr(prefix);
      if (prefix == 0 || names_one(heading) || !named_.names_one(name)) continue;
      for (Cell& other : headings) {
        if (other.text == name) other.text = "result " + name;
      }
      heading.text = name;
    }
  }

  /// A word, then one number for each of several variables.
  [[nodiscard]] bool is_labelled_row() const {
    const Row& row = rows_.back();
    const bool follows_its_like = rows_.size() > 1 && rows_[rows_.size() - 2].back().number;
    return !follows_its_like && row.size() > 2 && row.size() == problem_.variables.size() + 1 &&
           !row[0].number;
  }

  /// A title or a heading starts with a word or a gap, and differs from the last row in where it has numbers.
  [[nodiscard]] bool is_heading(const Row& row) const {
    return std::ranges::none_of(row, is_number) ||
           (!row[0].number && !std::ranges::equal(row, rows_.back(), {}, is_number, is_number));
  }

  /// Leaves at most one heading above the data.
  void drop_titles() {
    const auto data = std::ranges::find_if_not(rows_, [&](const Row& row) { return is_heading(row); });
    if (data != rows_.begin()) rows_.erase(rows_.begin(), data - 1);
  }

  [[nodiscard]] double value_of(const Cell& cell) const {
    if (cell.text.empty()) source_.fail(cell.place, "a value is missing");
    if (!std::isfinite(cell.number.value_or(NAN)))
      source_.fail(cell.place, fmt::format("'{}' is not a finite number", cell.text));
    return *cell.number;
  }

  void set(const Cell& name, const Cell& value) {
    const std::string fault = named_.set(name.text, value_of(value));
    if (!fault.empty()) source_.fail(name.place, fault);
  }

  GivenPoint by_assignments() {
    const auto first =
        std::ranges::find_if(rows_, [](const Row& row) { return std::ranges::any_of(row, is_assignment); });
    for (const Row& row : std::span(first, rows_.end())) {
      for (const Cell& cell : with_whole_subscripts(row)) {
        const std::size_t equals = cell.text.rfind('=');
        if (equals == std::string::npos) source_.fail(cell.place, "expected NAME=VALUE", comma_advice);
        Cell value{
            std::string(trim(cell.text.substr(equals + 1))), static_cast<Place>(cell.place + equals + 1), {}};
        const std::vector<Row> parsed = read_point_cells({source_.name, value.text}, ';');
        if (parsed.size() == 1 && parsed[0].size() == 1) value.number = parsed[0][0].number;
        set({std::string(trim(cell.text.substr(0, equals))), cell.place, {}}, value);
      }
    }
    return named_.take();
  }

  /// The one column of numbers, apart from one that counts the rows.
  [[nodiscard]] std::size_t value_column() const {
    std::vector<std::size_t> columns;
    for (std::size_t k = 0; k < rows_.back().size(); ++k) {
      if (rows_.back()[k].number) columns.push_back(k);
    }
    double expected = rows_[0][columns[0]].number == 0.0 ? 0 : 1;
    const bool counts_rows =
        std::ranges::all_of(rows_, [&](const Row& row) { return row[columns[0]].number == expected++; });
    if (columns.size() > (counts_rows ? 2 : 1))
      source_.fail(rows_.back()[columns[1]].place, "expected the numbers in one row or one column",
                   comma_advice);
    return columns.back();
  }

  GivenPoint beside_names(std::size_t column) {
    const auto has_name = [&](const Row& row) { return column < row.size() && names_one(row[column]); };
    auto data =
        std::ranges::find_if(rows_, [&](const Row& row) { return has_name(row) || !is_heading(row); });
    const auto repeats_heading = [&](const Row& row) {
      return has_name(row) && row[column].text == (*data)[column].text;
    };
    if (std::ranges::none_of(*data, is_number) && std::any_of(data + 1, rows_.end(), repeats_heading)) ++data;
    rows_.erase(rows_.begin(), data);
    const std::size_t gaps = std::ranges::count_if(std::span(rows_.back()).first(column),
                                                   [](const Cell& cell) { return cell.text.empty(); });
    require_one_width();
    square_up(rows_);
    const std::size_t values = value_column();
    for (const Row& row : rows_) set(row[column - gaps], row[values]);
    return named_.take();
  }

  /// A row with more numbers than the last has lost a decimal comma to the separator.
  void require_one_width() const {
    for (const Row& row : rows_) {
      if (std::ranges::count_if(row, is_number) <= std::ranges::count_if(rows_.back(), is_number)) continue;
      source_.fail(row.back().place, "this row has more numbers than the others", comma_advice);
    }
  }

  GivenPoint under_names() {
    square_up(rows_);
    const Cell* unknown = nullptr;
    for (std::size_t k = 0; k < rows_[0].size(); ++k) {
      const Cell& heading = rows_[0][k];
      if (names_one(heading)) set(heading, rows_[1][k]);
      if (k > 0 && heading.text.empty())
        source_.fail(rows_[1][k].place, "this value has no heading", comma_advice);
      if (!names_one(heading) && !heading.text.empty() && rows_[1][k].number) unknown = &heading;
    }
    // Other columns do no harm, unless one is a misspelt variable.
    GivenPoint point = NamedPoint(named_).take();
    if (point.omitted && unknown != nullptr) set(*unknown, {"0", 0, 0});
    return point;
  }

  Row column() {
    require_one_width();
    const std::size_t values = value_column();
    if (values > 0 && !rows_.back()[0].number)
      set(rows_.back()[0], rows_.back()[values]);  // a name, but not a variable's
    Row cells;
    for (const Row& row : rows_) cells.push_back(row[values]);
    return cells;
  }

  const Source& source_;
  const Problem& problem_;
  NamedPoint named_;
  std::vector<Row> rows_;
};

}  // namespace

GivenPoint point_from_table(const Source& source, char separator, const Problem& problem, bool one_for_all) {
  return PointTable(source, separator, problem).read(one_for_all);
}

}  // namespace yand
