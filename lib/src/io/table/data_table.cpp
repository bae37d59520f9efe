#include "io/table/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/table/numerals.hpp"
#include "io/table/summaries.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {

DataTable::DataTable(Source source, const WantedColumns& wanted, int threads)
    : source_(std::move(source)),
      layout_(find_layout(source_, wanted)),
      rows_(read_rows(source_, layout_, threads)) {
  const Top& top = layout_.top;
  const std::vector<std::string> names = headings();
  origin_columns_ = wanted.among(names);
  std::erase_if(origin_columns_, [&](std::size_t k) {
    return k >= width() || (k < names.size() && std::ranges::count(wanted.only_compared, names[k]) > 0);
  });
  if (top.data_above) {
    warnings_.push_back(fmt::format("{}: this line looks like data, but is skipped; the table starts at {}",
                                    source_.locate(*top.data_above),
                                    source_.locate(top.headings ? top.headings->place : rows_.starts[0])));
  }
  const Place start = top.headings ? top.headings->place : rows_.starts[0];
  warn_of_text(after_declaration(source_.text), source_.text.rfind('\n', start) + 1, "above");
  if (top.headings && top.headings->holds_numbers && !top.headings->is_comment && top.headings->matches == 0)
    warnings_.push_back(source_.locate(top.headings->place) +
                        ": this line holds numbers, but is read as the headings");
  warnings_.insert(warnings_.end(), rows_.warnings.begin(), rows_.warnings.end());
  if (const auto warning = check_summaries(source_, rows_)) warnings_.push_back(*warning);
  warn_of_text(layout_.end, source_.text.size(), "below");
}

void DataTable::warn_once(std::string warning) {
  if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(std::move(warning));
}

void DataTable::warn_of_text(std::size_t begin, std::size_t end, std::string_view where) {
  constexpr std::size_t shown_length = 40;
  const std::string_view text = source_.text;
  std::vector<std::size_t> starts;
  for (std::size_t at = begin; at < end; at = next_line(text, at)) {
    const Line line(text.substr(0, next_line(text, at)), at, layout_.dialect.separator);
    if (!line.marked && filled_width(line.fields) > 0) starts.push_back(at);
  }
  if (starts.empty()) return;
  const std::string_view first = trim(text.substr(starts[0], next_line(text, starts[0]) - starts[0]));
  const std::size_t length = leading_characters(first, shown_length).size();
  const auto line_of = [&](std::size_t at) { return 1 + std::ranges::count(text.substr(0, at), '\n'); };
  const std::string lines =
      starts.size() == 1 ? fmt::format("line {} is", line_of(starts[0]))
                         : fmt::format("lines {} to {} are", line_of(starts[0]), line_of(starts.back()));
  warnings_.push_back(fmt::format("{}: {} skipped as text {} the table: '{}'{}", source_.locate(starts[0]),
                                  lines, where, first.substr(0, length),
                                  starts.size() > 1 || length < first.size() ? " and more" : ""));
}

std::vector<std::string> DataTable::headings() const {
  return layout_.top.headings ? layout_.top.headings->names : std::vector<std::string>();
}

std::size_t DataTable::column_headed(const std::string& heading) const {
  const auto& headings = layout_.top.headings;
  const auto& others = layout_.top.other_texts;
  if (!headings) {
    source_.fail(
        rows_.starts[0],
        fmt::format("there is no column '{}': no line above this one has a heading for each column", heading),
        "Add a row of headings, or give the column's number.");
  }
  std::vector<std::vector<std::string>> rows{headings->names};
  rows.insert(rows.end(), rows_.subheadings.begin(), rows_.subheadings.end());
  for (const bool exact : {true, false}) {
    const auto matches = [&](const std::string& name) {
      return exact ? name == heading : loose_name(name) == loose_name(heading);
    };
    for (const std::vector<std::string>& row : rows) {
      const auto count = std::ranges::count_if(row, matches);
      const auto column = static_cast<std::size_t>(std::ranges::find_if(row, matches) - row.begin());
      if (count > 1)
        source_.fail(headings->place, fmt::format("several columns are headed '{}'", heading),
                     "Give the column's number.");
      if (count == 1 && column < width()) return column;
    }
  }
  const std::string near = did_you_mean(heading, headings->names);
  source_.fail(
      headings->place,
      std::ranges::count(others, heading) > 0
          ? fmt::format("'{}' is not among these headings, which the other columns are taken from", heading)
          : fmt::format("there is no column '{}'{}", heading,
                        near.empty() ? did_you_mean(heading, others) : near));
}

std::string DataTable::name_of(std::size_t column) const {
  const auto& headings = layout_.top.headings;
  const bool is_headed = headings && column < headings->names.size() && !headings->names[column].empty();
  return fmt::format("column {}{}", column + 1,
                     is_headed ? fmt::format(" ('{}')", headings->names[column]) : "");
}

std::vector<std::size_t> DataTable::numeric_columns() {
  const auto& headings = layout_.top.headings;
  const auto leave_out = [&](std::size_t column, std::string_view reason) {
    warn_once(
        fmt::format("{}: {} is left out of the matrix, since {}", source_.name, name_of(column), reason));
  };
  std::vector<std::size_t> columns;
  for (std::size_t k = 0; k < width(); ++k) {
    const TableRows::Column& column = rows_.columns[k];
    const bool is_unheaded = headings && k < headings->names.size() && headings->names[k].empty();
    if (column.numbers > 0 && k == 0 && is_unheaded) {
      leave_out(k, "it has no heading, as with row names");
    } else if (column.numbers > 0 || (column.missing > 0 && column.words == 0)) {
      columns.push_back(k);
    } else if (column.words == 0 && !is_unheaded) {
      leave_out(k, "it is empty");
    } else if (k > 0 && kind_of(column.first_word) != CellKind::word && column.words > 0) {
      leave_out(k, fmt::format("'{}' is no plain number{}", text_of(column.first_word),
                               column.formatted > 0 ? "; list the columns to take it in" : ""));
    }
  }
  return columns;
}

Fields DataTable::column_cells(std::size_t column) const {
  Fields chosen(rows());
  for (std::size_t row = 0; row < rows(); ++row) {
    if (const Fields fields = cells(row); column < fields.size()) chosen[row] = fields[column];
  }
  return chosen;
}

FormattedColumn DataTable::read_format(std::size_t column) const {
  return {source_, column_cells(column), rows_.decimal_marks(), layout_.dialect.separator};
}

const FormattedColumn* DataTable::format_of(std::size_t column) {
  if (counts(column).formatted == 0) return nullptr;
  if (const auto known = formats_.find(column); known != formats_.end()) return &known->second;
  FormattedColumn& format = formats_.emplace(column, read_format(column)).first->second;
  for (const std::string& warning : format.warnings()) warn_once(warning);
  // With one origin, the difference of two columns is the time between them.
  if (!format.earliest()) return &format;
  std::optional<Moment> origin;
  for (const std::size_t other : origin_columns_) {
    if (counts(other).formatted == 0) continue;
    try {
      const auto earliest = other == column ? format.earliest() : read_format(other).earliest();
      if (earliest && (!origin || earliest->days_since(*origin) < 0)) origin = earliest;
    } catch (const InputError&) {  // it is refused if its own numbers are asked for
    }
  }
  if (origin) format.count_from(*origin);
  return &format;
}

std::vector<double> DataTable::numbers(std::size_t column) {
  std::vector<double> all(rows());
  if (const FormattedColumn* format = format_of(column)) {
    std::ranges::transform(column_cells(column), all.begin(),
                           [&](const Field& cell) { return format->value_of(cell); });
  } else {
    for (std::size_t row = 0; row < all.size(); ++row) all[row] = at(row, column);
  }
  return all;
}

std::vector<double> DataTable::values(std::span<const std::size_t> columns) {
  std::vector<std::vector<double>> formatted(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const FormattedColumn* format = format_of(columns[k]);
    if (format == nullptr) continue;
    formatted[k] = numbers(columns[k]);
    if (!format->unit().empty())
      warn_once(fmt::format("{}: {} is read as {}", source_.name, name_of(columns[k]), format->unit()));
  }
  std::vector<double> chosen;
  chosen.reserve(rows() * columns.size());
  for (std::size_t row = 0; row < rows(); ++row) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      chosen.push_back(formatted[k].empty() ? at(row, columns[k]) : formatted[k][row]);
      if (std::isnan(chosen.back())) refuse_cell(row, columns[k]);
    }
  }
  return chosen;
}

Fields DataTable::cells(std::size_t row) const {
  Fields fields;
  split_row(source_.text, rows_.starts[row], layout_.dialect.separator, fields);
  if (layout_.top.headings && layout_.top.headings->has_row_names) fields.erase(fields.begin());
  return fields;
}

bool DataTable::is_missing(std::size_t row, std::size_t column) const {
  const Fields fields = cells(row);
  return column >= fields.size() || kind_of(fields[column]) == CellKind::empty ||
         kind_of(fields[column]) == CellKind::missing;
}

void DataTable::refuse_cell(std::size_t row, std::size_t column, std::string_view more_advice) const {
  const Fields fields = cells(row);
  const bool is_text = counts(column).numbers + counts(column).formatted == 0 && rows() > 1;
  std::string more =
      (is_missing(row, column) || is_text) && !more_advice.empty() ? fmt::format(" {}", more_advice) : "";
  if (row + 1 == rows() && !is_text) more += " If it is a note, put # before it.";
  const auto& headings = layout_.top.headings;
  const std::string name = name_of(column);
  if (column >= fields.size() || kind_of(fields[column]) == CellKind::empty) {
    const Place place =
        fields.empty() ? rows_.starts[row] : fields[std::min(column, fields.size() - 1)].place;
    source_.fail(place, "this row has no value in " + name, "Fill it in or remove the row." + more);
  }
  std::string advice = "Correct it or remove the row." + more;
  std::string_view wanted = "a finite number";
  if (kind_of(fields[column]) != CellKind::missing) {
    if (row == 0 && (!headings || headings->matches == 0))
      advice += " If it is a heading, ask for the column by that name.";
    if (column == 0 && row > 0 && kind_of(fields[0]) == CellKind::word)
      advice += " If a second table starts here, give it a file of its own.";
    if (is_text) advice = "This column holds no numbers." + more;
    if (const auto format = formats_.find(column); format != formats_.end())
      wanted = format->second.notation();
  }
  source_.fail(fields[column].place,
               fmt::format("'{}' in {} is not {}", text_of(fields[column]), name, wanted), advice);
}

}  // namespace yand
