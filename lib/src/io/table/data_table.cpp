#include "io/table/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/table/numerals.hpp"
#include "io/table/summaries.hpp"
#include "support/text.hpp"

namespace yand {

DataTable::DataTable(Source source, const WantedColumns& wanted, int threads)
    : source_(std::move(source)),
      layout_(find_layout(source_, wanted)),
      rows_(read_rows(source_, layout_, threads)) {
  const Top& top = layout_.top;
  if (top.data_above) {
    warnings_.push_back(fmt::format("{}: this line looks like data, but is skipped; the table starts at {}",
                                    source_.locate(*top.data_above),
                                    source_.locate(top.headings ? top.headings->place : rows_.starts[0])));
  }
  if (top.headings && top.headings->holds_numbers && !top.headings->is_comment && top.headings->matches == 0)
    warnings_.push_back(source_.locate(top.headings->place) +
                        ": this line holds numbers, but is read as the headings");
  warnings_.insert(warnings_.end(), rows_.warnings.begin(), rows_.warnings.end());
  if (const auto warning = check_summaries(source_, rows_)) warnings_.push_back(*warning);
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
    const std::string warning =
        fmt::format("{}: {} is left out of the matrix, since {}", source_.name, name_of(column), reason);
    if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(warning);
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
    } else if (k > 0 && kind_of(column.first_word) == CellKind::garbled) {
      leave_out(k, fmt::format("'{}' is no plain number", text_of(column.first_word)));
    }
  }
  return columns;
}

std::vector<double> DataTable::values(std::span<const std::size_t> columns) const {
  std::vector<double> chosen;
  chosen.reserve(rows() * columns.size());
  for (std::size_t row = 0; row < rows(); ++row) {
    for (const std::size_t column : columns) {
      if (std::isnan(rows_.at(row, column))) refuse_cell(row, column);
      chosen.push_back(rows_.at(row, column));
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
  const std::string more =
      is_missing(row, column) && !more_advice.empty() ? fmt::format(" {}", more_advice) : "";
  const auto& headings = layout_.top.headings;
  const std::string name = name_of(column);
  if (column >= fields.size() || kind_of(fields[column]) == CellKind::empty) {
    const Place place =
        fields.empty() ? rows_.starts[row] : fields[std::min(column, fields.size() - 1)].place;
    source_.fail(place, "this row has no value in " + name, "Fill it in or remove the row." + more);
  }
  std::string advice = "Correct it or remove the row." + more;
  if (kind_of(fields[column]) != CellKind::missing) {
    if (!headings || headings->matches == 0)
      advice += " If it is a heading, ask for the column by that name.";
    if (rows_.columns[column].numbers == 0 && rows() > 1)
      advice = "This column holds no numbers. Dates and labels must be turned into numbers first.";
  }
  source_.fail(fields[column].place,
               fmt::format("'{}' in {} is not a finite number", text_of(fields[column]), name), advice);
}

}  // namespace yand
