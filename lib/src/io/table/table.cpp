#include "io/table/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

constexpr auto npos = std::string_view::npos;

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
}

/// Reads one cell and stops at its separator or the end of the line. Quotation marks and the brackets
/// of u[1,2] protect separators.
Cell read_cell(const Source& source, std::size_t& at, char separator) {
  const std::string& text = source.text;
  while (text[at] == ' ' || (text[at] == '\t' && separator != '\t')) ++at;
  Cell cell{"", static_cast<Place>(at), {}};
  for (bool quoted = text[at] == '"'; quoted;) {
    if (++at == text.size()) source.fail(cell.place, "this quotation mark is never closed");
    if (text[at] == '"' && text[++at] != '"') break;
    cell.text += text[at];
  }
  for (bool bracketed = false; at < text.size() && text[at] != '\n'; ++at) {
    if (!bracketed && (text[at] == separator || (separator == ' ' && text[at] == '\t'))) break;
    bracketed = text[at] == '[' || (bracketed && text[at] != ']');
    cell.text += text[at];
  }
  for (const char* space : {"\u00A0", "\u202F", "\u2009"}) replace_all(cell.text, space, " ");
  for (const char* invisible : {"\u200B", "\uFEFF"}) replace_all(cell.text, invisible, "");
  cell.text = std::string(trim(cell.text));
  return cell;
}

/// A spreadsheet's error values, such as #N/A and #DIV/0!, are cells.
bool is_comment(std::string_view rest) {
  if (!rest.starts_with('#')) return false;
  const std::string_view word = rest.substr(0, rest.find_first_of(" \t\n,;|"));
  return !(word.ends_with('!') || word.ends_with('?') || word == "#N/A" || word == "#NV");
}

/// The number that the text is, if `decimal` is its decimal mark. Other marks may only group thousands.
std::optional<double> read_number(std::string text, char decimal) {
  for (const char* minus : {"−", "–"}) replace_all(text, minus, "-");
  if (text.starts_with('\'')) text.erase(0, 1);  // a spreadsheet's mark for text
  const std::string_view marks = decimal == '.' ? ", '" : ". '";
  const std::size_t first_digit = text.find_first_not_of("+-");
  const std::size_t whole_end = std::min(text.find(decimal), text.size());
  if (const std::size_t first_mark = text.find_first_of(marks); first_mark != npos) {
    const bool leads = first_mark > first_digit && first_mark <= first_digit + 3 && text[first_digit] != '0';
    if (!leads || first_mark > whole_end || (whole_end - first_mark) % 4 != 0) return std::nullopt;
    const char mark = text[first_mark];
    for (std::size_t at = whole_end; at > first_mark; at -= 4) {
      if (text[at - 4] != mark || !std::all_of(&text[at - 3], &text[at], is_digit)) return std::nullopt;
      text.erase(at - 4, 1);
    }
  }
  std::ranges::replace(text, decimal, '.');
  return parse_number(text);
}

/// 1,234 and 1.234 are settled by the file's other numbers, or failing that by its separator.
void read_numbers(const Source& source, char separator, std::vector<Row>& rows) {
  bool has_points = false;
  bool has_commas = false;
  std::vector<Cell*> doubtful;
  for (Row& row : rows) {
    for (Cell& cell : row) {
      const auto with_point = read_number(cell.text, '.');
      const auto with_comma =
          cell.text.find_first_of(".,") == npos ? with_point : read_number(cell.text, ',');
      cell.number = with_point ? with_point : with_comma;
      has_points |= with_point && !with_comma;
      has_commas |= with_comma && !with_point;
      if (with_point && with_comma && *with_point != *with_comma && !std::isnan(*with_point))
        doubtful.push_back(&cell);
    }
  }
  for (Cell* cell : doubtful) {
    const bool comma = cell->text.find(',') != npos;
    const bool unsettled = has_points ? has_commas : !has_commas && comma && separator != ';';
    if (unsettled) {
      source.fail(cell->place,
                  fmt::format("'{}' could have a decimal {} or a thousands separator", cell->text,
                              comma ? "comma" : "point"),
                  "Save the numbers with decimal points and no thousands separators.");
    }
    if (has_commas || (!has_points && comma)) cell->number = read_number(cell->text, ',');
  }
}

bool has_number(const Row& row) {
  return std::ranges::any_of(row, [](const Cell& cell) { return cell.number.has_value(); });
}

/// Titles and headings end at the first row with a number in a column where the last row has one.
/// A heading row may itself hold numbers, as long as it has more words.
std::size_t first_data_row(const std::vector<Row>& rows) {
  const Row& last = rows.back();
  const auto is_data = [&](const Row& row) {
    int votes = 0;
    for (std::size_t k = 0; k < std::min(row.size(), last.size()); ++k) {
      if (last[k].number && !row[k].text.empty()) votes += row[k].number ? 1 : -1;
    }
    return has_number(row) && votes >= 0;
  };
  return std::ranges::find_if(rows, is_data) - rows.begin();
}

}  // namespace

char find_separator(const Source& source) {
  const std::string_view text = trim(source.text);
  if (text.starts_with("sep=") && text.size() > 4) return text[4];
  std::string seen;  // the characters outside quotation marks and brackets in the last lines
  std::vector<std::string> lines =
      split(text.substr(text.size() - std::min<std::size_t>(text.size(), 1 << 16)), '\n');
  std::erase_if(lines, [](const std::string& line) {
    return line.starts_with('#') || std::ranges::none_of(line, is_digit);
  });
  // The first of several lines may be a title with punctuation of its own.
  const std::size_t skipped = lines.size() > 1 ? std::max<std::size_t>(1, lines.size() / 2) : 0;
  for (const std::string& line : std::span(lines).subspan(skipped)) {
    bool quoted = false;
    bool bracketed = false;
    for (const char c : trim(line)) {
      quoted = quoted != (c == '"');
      bracketed = c == '[' || (bracketed && c != ']');
      if (!quoted && !bracketed) seen += c;
    }
  }
  for (const char separator : {'\t', ';', '|', ','}) {
    if (seen.find(separator) != npos) return separator;
  }
  return seen.find(' ') != npos && seen.find('=') == npos ? ' ' : no_separator;
}

std::vector<Row> split_rows(const Source& source, char separator) {
  const std::string& text = source.text;
  std::vector<Row> rows;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (is_comment(std::string_view(text).substr(at)) || (at == 0 && text.starts_with("sep="))) {
      at = std::min(text.find('\n', at), text.size());
      continue;
    }
    Row row{read_cell(source, at, separator)};
    while (at < text.size() && text[at] != '\n') row.push_back(read_cell(source, ++at, separator));
    while (!row.empty() && row.back().text.empty()) row.pop_back();
    if (!row.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

std::vector<Row> read_rows(const Source& source, char separator) {
  std::vector<Row> rows = split_rows(source, separator);
  read_numbers(source, separator, rows);
  return rows;
}

DataTable::DataTable(Source source) : source_(std::move(source)) {
  const char separator = find_separator(source_);
  rows_ = read_rows(source_, separator);
  std::size_t first = rows_.empty() ? 0 : first_data_row(rows_);
  // One heading over rows of one or two cells: a single column with decimal commas.
  if (separator == ',' && first > 0 && rows_[first - 1].size() == 1) {
    std::vector<Row> whole_lines = read_rows(source_, no_separator);
    const auto is_number = [](const Row& row) { return row[0].number.has_value(); };
    if (whole_lines.size() == rows_.size() &&
        std::ranges::all_of(std::span(whole_lines).subspan(first), is_number)) {
      rows_ = std::move(whole_lines);
    }
  }
  if (first == rows_.size()) throw InputError(source_.name + ": there are no rows of numbers");
  headings_.assign(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(first));
  std::size_t width = 0;
  for (const Row& row : headings_) width = std::max(width, row.size());
  rows_.erase(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(first));
  for (const Row& row : rows_) {
    if (width < 2 || row.size() <= width) continue;
    source_.fail(
        row[width].place,
        fmt::format("this row has {} under {}", counted(row.size(), "cell"), counted(width, "heading")),
        "With decimal commas, separate the cells by semicolons.");
  }
}

std::vector<double> DataTable::column(const std::string& heading) const {
  if (headings_.empty())
    source_.fail(0, fmt::format("there is no column '{}': the file has no headings", heading),
                 "Give the column's number.");
  std::vector<std::string> names;
  for (const bool exact : {true, false}) {
    const auto matches = [&](const Cell& cell) {
      return exact ? cell.text == heading : lowercase(cell.text) == lowercase(heading);
    };
    for (std::size_t k = headings_.size(); k-- > 0;) {  // a row of units may lie between
      const Row& row = headings_[k];
      const auto count = std::ranges::count_if(row, matches);
      if (count > 1) source_.fail(row[0].place, fmt::format("several columns are headed '{}'", heading));
      if (count == 1) return column(std::ranges::find_if(row, matches) - row.begin() + 1);
      for (const Cell& cell : row) names.push_back(cell.text);
    }
  }
  source_.fail(headings_.back()[0].place,
               fmt::format("there is no column '{}'{}", heading, did_you_mean(heading, names)));
}

std::vector<double> DataTable::column(std::int64_t number) const {
  std::vector<double> values;
  for (const Row& row : rows_) {
    if (number < 1 || static_cast<std::size_t>(number) > row.size()) {
      source_.fail(row.back().place, fmt::format("this row has no value in column {}", number),
                   "Fill it in or remove the row.");
    }
    const Cell& cell = row[number - 1];
    if (!std::isfinite(cell.number.value_or(NAN))) {
      source_.fail(cell.place, fmt::format("'{}' in column {} is not a finite number", cell.text, number),
                   "Correct it or remove the row.");
    }
    values.push_back(*cell.number);
  }
  return values;
}

}  // namespace yand
