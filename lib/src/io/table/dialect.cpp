#include "io/table/dialect.hpp"

#include <algorithm>
#include <map>

#include "io/table/numerals.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// Where the last lines with digits start: enough of them to outvote a faulty one, and few enough to try
/// every separator on.
std::size_t start_of_sample(std::string_view text) {
  constexpr std::size_t most_lines = 200;
  constexpr std::size_t least_lines = 5;
  constexpr std::size_t enough_bytes = 1 << 16;
  const std::size_t first = after_declaration(text);
  std::size_t at = text.size();
  for (std::size_t lines = 0, bytes = 0;
       at > first && lines < (bytes < enough_bytes ? most_lines : least_lines);) {
    const std::size_t begin = text.substr(0, at - 1).rfind('\n') + 1;
    const std::string_view line = trim(text.substr(begin, at - begin));
    if (!line.starts_with("# ") && std::ranges::any_of(line, is_digit)) {
      ++lines;
      bytes += line.size();
    }
    at = begin;
  }
  return at;
}

/// Whether another separator would free a number from a cell, as from `5 2` or `A;1`. A blank or a comma
/// before a number is common in labels, so those count only between two numbers.
bool hides_numbers(const Field& field) {
  const auto is_number = [](const Field& part) { return Numeral(part).value() || is_value(part); };
  if (field.quoted || is_number(field)) return false;
  const auto frees_number = [&](char separator) {
    Fields parts;
    split_row(field.text, 0, separator, parts);
    if (parts.size() < 2) return false;
    if (std::ranges::any_of(parts, &Field::quoted) && std::ranges::any_of(parts, is_number)) return true;
    if (separator != ',' && separator != blank_runs) return is_number(parts[0]) || is_number(parts.back());
    return std::ranges::adjacent_find(parts, std::logical_and(), is_number) != parts.end();
  };
  return std::ranges::any_of(std::string_view("\t;|, "), frees_number);
}

/// The rows with numbers or gaps for them, from the last up to a line that could be their headings.
std::vector<Fields> last_rows(std::string_view text, char separator, bool with_marked) {
  std::vector<Fields> rows;
  std::size_t words_above = 0;
  bool any_number = false;
  for (std::size_t at = start_of_sample(text); at < text.size();) {
    Line line(text, at, separator);
    at = line.end;
    if (line.marked && !with_marked && !is_numbered_label(line.fields[0])) continue;
    const std::size_t cells = line.fields.size();
    const bool has_number = std::ranges::any_of(line.fields, is_value);
    const bool has_missing = holds(line.fields, CellKind::missing);
    const std::size_t filled = filled_width(line.fields);
    if (has_number) {
      if (words_above > 1 || words_above == cells) rows.clear();
      words_above = 0;
    } else if (!has_missing) {
      words_above = std::max(words_above, filled);
    }
    any_number = any_number || has_number;
    if (has_number || (cells > 1 && filled > 0 && (has_missing || filled < cells)))
      rows.push_back(std::move(line.fields));
  }
  if (!any_number) rows.clear();
  return rows;
}

/// Of widths that are equally common, the greatest: cells are lost more often than gained.
std::size_t usual_width(const std::vector<Fields>& rows) {
  std::map<std::size_t, std::size_t, std::greater<>> counts;
  for (const Fields& row : rows) ++counts[row.size()];
  return std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })->first;
}

/// Runs of blanks take in tabs too, but lose the empty cells between them, and split those such as `2,50 €`.
/// So they must find more rows, among them one without a tab, and no more columns.
bool tabs_serve(const Dialect& tabs, const Dialect& blanks) {
  const bool finds_more = blanks.agreeing > tabs.agreeing && blanks.width <= tabs.width && blanks.lacks_tabs;
  return tabs.separator == '\t' && tabs.all_agree && (!finds_more || tabs.has_gaps);
}

}  // namespace

Line::Line(std::string_view text, std::size_t at, char separator)
    : end(split_row(text, at, separator, fields)), marked(is_marked(fields)) {
  if (marked && !is_numbered_label(fields[0])) end = next_line(text, at);  // a comment has no quoted cells
}

bool is_numbered_label(const Field& field) {
  return field.text.size() > 1 && field.text[0] == '#' && is_digit(field.text[1]);
}

bool is_equation(const Fields& fields) {
  return std::ranges::any_of(fields, [](const Field& field) { return field.text == "=" && !field.quoted; });
}

bool is_marked(const Fields& fields) {
  return fields[0].text.starts_with('#') && !fields[0].quoted && kind_of(fields[0]) != CellKind::missing;
}

Dialect::Dialect(std::string_view text, char cell_separator) : separator(cell_separator), end(text.size()) {
  std::vector<Fields> rows = last_rows(text, separator, false);
  if (rows.empty()) rows = last_rows(text, separator, true);
  if (rows.empty()) return;
  width = usual_width(rows);
  std::vector<int> numbers(width);
  std::vector<int> texts(width);
  std::vector<int> empties(width);
  formatted.resize(width);
  quotes_first_cell = true;
  for (const Fields& row : rows) {
    widest = std::max(widest, row.size());
    if (row.size() != width) continue;
    agreeing += std::ranges::none_of(row, hides_numbers) ? 1 : 0;
    filled = std::max(filled, filled_width(row));
    lacks_tabs =
        lacks_tabs || (width > 1 && text.substr(row[0].place, row.back().place - row[0].place).find('\t') ==
                                        std::string_view::npos);
    quotes_first_cell = quotes_first_cell && row[0].quoted;
    for (std::size_t k = 0; k < width; ++k) {
      if (is_numbered_label(row[k])) continue;  // or a number that is commented out
      const CellKind kind = kind_of(row[k]);
      numbers[k] += kind == CellKind::number || kind == CellKind::formatted ? 1 : 0;
      empties[k] += kind == CellKind::empty ? 1 : 0;
      formatted[k] = formatted[k] || kind == CellKind::formatted;
      texts[k] += kind == CellKind::word || kind == CellKind::garbled ? 1 : 0;
      if (kind == CellKind::number && !row[k].quoted && row[k].text.find(',') != std::string_view::npos)
        comma_number = row[k];
    }
  }
  all_agree = agreeing == rows.size();
  for (std::size_t k = 0; k < width; ++k) {
    has_gaps = has_gaps || (empties[k] > 0 && numbers[k] + texts[k] > 0);
    if (numbers[k] == 0 || numbers[k] < texts[k]) continue;
    numeric.resize(k + 1);
    numeric[k] = true;
  }
}

std::size_t Dialect::numeric_count() const { return std::ranges::count(numeric, true); }

CellKind Dialect::kind_in(const Fields& fields, std::size_t column) const {
  if (column >= fields.size()) return CellKind::empty;
  const CellKind kind = kind_of(fields[column]);
  if (kind != CellKind::formatted) return kind;
  return is_numeric(column) && formatted[column] ? CellKind::number : CellKind::garbled;
}

Tally Dialect::tally(const Fields& fields) const {
  Tally counts;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (!is_numeric(k)) continue;
    switch (kind_in(fields, k)) {
      case CellKind::number: ++counts.numbers; break;
      case CellKind::word: ++counts.words; break;
      case CellKind::empty: ++counts.empty; break;
      default: ++counts.faulty;
    }
  }
  return counts;
}

bool Dialect::fits(const Fields& fields) const {
  return fields.size() == width || (filled_width(fields) >= filled && filled_width(fields) <= widest);
}

bool Dialect::looks_like_data(const Fields& fields) const {
  if (!fits(fields)) return false;
  const Tally counts = tally(fields);
  return counts.numbers > 0 && counts.words == 0;
}

std::optional<char> declared_separator(std::string_view text) {
  constexpr std::string_view key = "sep=";
  if (!text.starts_with(key) || text.size() == key.size()) return std::nullopt;
  return text[key.size()];
}

std::size_t after_declaration(std::string_view text) {
  return declared_separator(text) ? next_line(text, 0) : 0;
}

std::vector<Dialect> possible_dialects(std::string_view text,
                                       const std::function<Dialect(char separator)>& judge) {
  const auto declared = declared_separator(text);
  std::vector<Dialect> dialects;
  for (const char separator :
       declared ? std::vector{*declared} : std::vector{'\t', ';', '|', ',', blank_runs, no_separator}) {
    Dialect dialect = judge ? judge(separator) : Dialect(text, separator);
    if (separator == blank_runs && !dialects.empty() && tabs_serve(dialects[0], dialect)) continue;
    const bool parts_cells = dialect.widest > 1 || separator == no_separator || declared;
    if (dialect.width > 0 && parts_cells) dialects.push_back(std::move(dialect));
  }
  return dialects;
}

}  // namespace yand
