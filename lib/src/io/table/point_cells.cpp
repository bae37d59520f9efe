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

std::vector<Row> read_point_cells(const Source& source, char separator) {
  const std::vector<Fields> lines = filled_rows(source.text, separator);
  DecimalMark evidence;
  for (const Fields& fields : lines) {
    for (const Field& field : fields) evidence.note(Numeral(field), field);
  }
  const char mark = evidence.decide(source, separator);
  std::vector<Row> rows(lines.size());
  for (std::size_t k = 0; k < lines.size(); ++k) {
    for (const Field& field : lines[k])
      rows[k].push_back({text_of(field), field.place, Numeral(field).value(mark)});
  }
  return rows;
}

}  // namespace yand
