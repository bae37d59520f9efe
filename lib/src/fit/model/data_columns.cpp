#include "fit/model/data_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

std::optional<double> finite_number(const std::string& text) {
  const auto number = parse_number(text);
  return number && std::isfinite(*number) ? number : std::nullopt;
}

}  // namespace

Settings FitData::units() const {
  Settings found;
  if (!response.unit.empty()) found.emplace_back(response.name, response.unit);
  for (const DataColumn& column : predictors) {
    if (!column.unit.empty() && column.name != response.name) found.emplace_back(column.name, column.unit);
  }
  return found;
}

std::string text_at(const DataColumn& column, std::size_t row) {
  const double value = column.values[row];
  return column.labels.empty() || std::isnan(value) ? fmt::format("{}", value + 0.0)
                                                    : column.labels[static_cast<std::size_t>(value)];
}

void require_known_labels(const DataColumn& column) {
  for (std::size_t row = 0; row < column.values.size() && !column.labels.empty(); ++row) {
    const double value = column.values[row];
    const std::int64_t index = as_integer(value).value_or(-1);
    if (std::isnan(value) || (index >= 0 && index < std::ssize(column.labels))) continue;
    throw InputError(fmt::format("row {}: {} in '{}' is the index of none of its {}", row + 1, value,
                                 column.name, counted(column.labels.size(), "label")));
  }
}

bool label_less(const std::string& a, const std::string& b) {
  const auto left = finite_number(a);
  const auto right = finite_number(b);
  if (left.has_value() != right.has_value()) return left.has_value();
  return left != right ? left < right : natural_less(a, b);
}

const DataColumn* column_named(const std::vector<DataColumn>& columns, const std::string& name) {
  const auto found = std::ranges::find(columns, name, &DataColumn::name);
  return found == columns.end() ? nullptr : &*found;
}

std::vector<double> in_rows(const std::vector<double>& values, std::span<const std::size_t> rows) {
  std::vector<double> chosen(values.empty() ? 0 : rows.size());
  for (std::size_t k = 0; k < chosen.size(); ++k) chosen[k] = values[rows[k]];
  return chosen;
}

DataColumn in_rows(const DataColumn& column, std::span<const std::size_t> rows) {
  return {column.name, in_rows(column.values, rows), column.labels, column.unit};
}

std::vector<DataColumn> in_rows(const std::vector<DataColumn>& columns, std::span<const std::size_t> rows) {
  std::vector<DataColumn> chosen(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) chosen[k] = in_rows(columns[k], rows);
  return chosen;
}

DataColumn with_present_labels(const DataColumn& factor, std::span<const std::size_t> rows) {
  DataColumn part{factor.name, in_rows(factor.values, rows)};
  std::map<double, double> renumbered;
  for (const double value : part.values) renumbered[value] = 0;
  for (auto& [old, number] : renumbered) {
    number = static_cast<double>(part.labels.size());
    part.labels.push_back(factor.labels[static_cast<std::size_t>(old)]);
  }
  for (double& value : part.values) value = renumbered[value];
  return part;
}

FitData in_rows(const FitData& data, std::span<const std::size_t> rows) {
  FitData part{in_rows(data.response, rows), in_rows(data.predictors, rows), in_rows(data.sigma, rows),
               data.names};
  for (const DataColumn& factor : data.factors) part.factors.push_back(with_present_labels(factor, rows));
  return part;
}

std::vector<RowList> rows_by_values(const std::vector<const DataColumn*>& columns, std::size_t rows) {
  std::map<std::vector<double>, RowList> found;
  std::vector<double> key(columns.size());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t k = 0; k < key.size(); ++k) key[k] = columns[k]->values[row];
    found[key].push_back(row);
  }
  std::vector<RowList> lists;
  lists.reserve(found.size());
  for (auto& entry : found) lists.push_back(std::move(entry.second));
  return lists;
}

DataColumn coded_like(const DataColumn& model, const DataColumn& column) {
  if (column.labels == model.labels) return column;
  DataColumn coded{model.name, column.values, model.labels, model.unit};
  // By the text, or failing that by the number that it is.
  std::map<std::string_view, double> by_text;
  std::map<double, double> by_number;
  for (const std::string& label : model.labels) {
    const auto code = static_cast<double>(&label - model.labels.data());
    by_text.emplace(label, code);
    if (const auto number = finite_number(label)) by_number.emplace(*number, code);
  }
  for (std::size_t row = 0; row < coded.values.size(); ++row) {
    const std::string text = text_at(column, row);
    const auto number = finite_number(text);
    if (by_text.contains(text)) {
      coded.values[row] = by_text[text];
    } else if (number && (model.labels.empty() || by_number.contains(*number))) {
      coded.values[row] = model.labels.empty() ? *number : by_number[*number];
    } else {
      throw InputError(fmt::format("no row of the fit has '{}' in '{}'{}", text, model.name,
                                   did_you_mean(text, model.labels)));
    }
  }
  return coded;
}

}  // namespace yand
