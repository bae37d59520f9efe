#include "io/table/point_cells.hpp"

#include <algorithm>

#include "io/table/dialect.hpp"
#include "io/table/numerals.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

std::vector<Fields> filled_rows(std::string_view text, char separator) {
  std::vector<Fields> rows;
  for (std::size_t at = after_declaration(text); at < text.size();) {
    Line line(text, at, separator);
    at = line.end;
    line.fields.resize(filled_width(line.fields));
    if (!line.marked && !line.fields.empty()) rows.push_back(std::move(line.fields));
  }
  return rows;
}

/// The cells of the last comment before a place, without its #.
Fields comment_above(std::string_view text, std::size_t place, char separator) {
  const std::string_view above = trim(text.substr(0, place));
  const std::string_view line = trim(above.substr(above.rfind('\n') + 1));
  if (!line.starts_with('#')) return {};
  const std::size_t start = line.data() - text.data();
  return Line(text.substr(0, start + line.size()), start + std::min(line.find_first_not_of('#'), line.size()),
              separator)
      .fields;
}

}  // namespace

char find_point_separator(const Source& source) {
  if (const auto declared = declared_separator(source.text)) return *declared;
  const std::vector<Fields> lines = filled_rows(source.text, no_separator);
  const bool assigns = !lines.empty() && lines.back()[0].text.find('=') != std::string_view::npos;
  std::vector<Dialect> dialects = assigns ? std::vector<Dialect>{} : possible_dialects(source.text);
  std::erase_if(dialects, [](const Dialect& dialect) { return dialect.separator == no_separator; });
  if (!dialects.empty()) return std::ranges::max_element(dialects, {}, &Dialect::agreeing)->separator;
  // With no number that stands alone, the last line shows the separator.
  for (const char separator : {'\t', ';', '|', ','}) {
    if (!lines.empty() && Line(source.text, lines.back()[0].place, separator).fields.size() > 1)
      return separator;
  }
  return no_separator;
}

std::vector<Row> read_point_cells(const Source& source, char separator,
                                  const std::function<bool(const std::string&)>& is_name) {
  std::vector<Fields> lines = filled_rows(source.text, separator);
  if (lines.size() == 1 && is_name) {
    Fields names = comment_above(source.text, lines[0][0].place, separator);
    const bool has_name =
        std::ranges::any_of(names, [&](const Field& field) { return is_name(text_of(field)); });
    if (has_name && names.size() == lines[0].size()) lines.insert(lines.begin(), std::move(names));
  }
  DecimalMark evidence;
  for (const Fields& fields : lines) {
    for (const Field& field : fields) evidence.note(Numeral(field), field);
  }
  const char mark = evidence.decide(source, separator).mark;
  std::vector<Row> rows(lines.size());
  for (std::size_t k = 0; k < lines.size(); ++k) {
    for (const Field& field : lines[k])
      rows[k].push_back({text_of(field), field.place, Numeral(field).value(mark)});
  }
  return rows;
}

}  // namespace yand
