#include "fit/reading/new_points.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "support/text.hpp"
#include "support/value_list.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Those of the right side. One that is both a number and a factor is listed as the factor.
std::vector<const DataColumn*> model_columns(const FitData& data) {
  std::vector<const DataColumn*> columns;
  for (const DataColumn& column : data.predictors) {
    if (column_named(data.factors, column.name) == nullptr) columns.push_back(&column);
  }
  for (const DataColumn& column : data.factors) columns.push_back(&column);
  return columns;
}

void require_few_points(double count) {
  if (count > most_listed_values)
    throw InputError(
        fmt::format("--predict: {:g} points are beyond the limit of {}", count, most_listed_values));
}

class PointReader {
 public:
  PointReader(const FitModel& fit, FitTable& table) : table_(table), known_(model_columns(fit.data)) {
    const auto add = [&](const DataColumn& column) {
      if (!column.name.empty() && find(column.name) == nullptr) known_.push_back(&column);
    };
    add(fit.by);
    if (fit.sigma) std::ranges::for_each(fit.sigma->columns, add);
  }

  std::vector<DataColumn> from_lists(const std::vector<std::string>& texts) {
    std::vector<std::pair<const DataColumn*, std::vector<std::string>>> lists;
    for (const std::string& text : texts) {
      std::size_t current = 0;
      for (const std::string& item : split(text, text.find(';') != std::string::npos ? ';' : ',')) {
        const std::size_t equals = item.find('=');
        if (equals != std::string::npos) {
          const DataColumn* column = &require(unquoted(item.substr(0, equals)));
          current =
              std::ranges::find(lists, column, [](const auto& list) { return list.first; }) - lists.begin();
          if (current == lists.size()) lists.push_back({column, {}});
        }
        if (lists.empty())
          throw InputError(fmt::format("--predict: expected COLUMN=VALUES, found '{}'", text));
        expand_item(unquoted(item.substr(equals + 1)), "--predict", lists[current].second);
      }
    }
    double count = 1;
    for (const auto& list : lists) count *= static_cast<double>(list.second.size());
    require_few_points(count);
    std::vector<DataColumn> points;
    auto stride = static_cast<std::size_t>(count);
    for (const auto& [column, items] : lists) {
      stride /= items.size();
      RowList rows(static_cast<std::size_t>(count));
      for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = k / stride % items.size();
      points.push_back(in_rows(column_of(*column, items), rows));
    }
    return points;
  }

  std::vector<DataColumn> from_table(const std::string& path, Problem& problem) {
    std::vector<std::string> names(known_.size());
    std::ranges::transform(known_, names.begin(), &DataColumn::name);
    const std::unique_ptr<FitTable> file = read_fit_table(path, {.names = names}, 1);
    require_few_points(static_cast<double>(file->rows()));
    std::vector<DataColumn> points;
    for (const DataColumn* column : known_) {
      const auto position = file->find_column(column->name);
      if (!position) continue;
      // Dates must count from the origin of the data, so they go by their text.
      const bool is_number = column->labels.empty() && column->unit.empty();
      const DataColumn cells = is_number ? file->numbers(*position) : file->labels(*position);
      std::vector<std::string> items(file->rows());
      for (std::size_t row = 0; row < items.size(); ++row) {
        items[row] = text_at(cells, row);
        if (items[row].empty() || std::isnan(cells.values[row])) file->refuse_cell(row, *position);
      }
      points.push_back(column_of(*column, items));
    }
    if (points.empty())
      throw InputError(
          fmt::format("--predict: {} has none of the columns {}\n{}", path, listed(), file->list_columns()));
    for (const std::string& warning : file->warnings()) problem.warnings.push_back(warning);
    problem.files.push_back(path);
    return points;
  }

 private:
  static std::string unquoted(const std::string& item) {
    const std::string_view text = trim(item);
    const bool is_quoted = text.size() > 1 && text.starts_with('"') && text.ends_with('"');
    return std::string(is_quoted ? text.substr(1, text.size() - 2) : text);
  }

  [[nodiscard]] const DataColumn* find(const std::string& name) const {
    const auto found = std::ranges::find(known_, name, &DataColumn::name);
    return found == known_.end() ? nullptr : *found;
  }

  [[nodiscard]] std::string listed() const {
    std::vector<std::string> names(known_.size());
    std::ranges::transform(known_, names.begin(),
                           [](const DataColumn* column) { return as_written(column->name); });
    return fmt::format("that the model uses ({})",
                       names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  }

  [[nodiscard]] const DataColumn& require(const std::string& name) const {
    const auto position = table_.find_column(name);
    const DataColumn* column = position ? find(table_.name_of(*position)) : nullptr;
    if (column == nullptr)
      throw InputError(fmt::format("--predict: '{}' is none of the columns {}", name, listed()));
    return *column;
  }

  DataColumn column_of(const DataColumn& like, const std::vector<std::string>& items) {
    DataColumn column{.name = like.name, .unit = like.unit};
    const std::size_t position = table_.require_column(like.name);
    for (const std::string& item : items) {
      if (!like.labels.empty()) column.labels.push_back(item);
      column.values.push_back(like.labels.empty() ? table_.parse_value(position, item)
                                                  : static_cast<double>(column.values.size()));
      if (!std::isfinite(column.values.back()))
        throw InputError(fmt::format("--predict: '{}' is no value such as '{}' has{}", item, like.name,
                                     like.unit.starts_with("days") ? "; write a date as 2024-01-31" : ""));
    }
    return coded_like(like, column);
  }

  FitTable& table_;
  std::vector<const DataColumn*> known_;  // the columns that a point may have
};

/// Rows of the data that agree in all labels.
struct LabelledRows {
  std::size_t first = 0;
  const DataColumn* varying = nullptr;  ///< a column that the points lack, and that is not constant here
};

}  // namespace

std::vector<DataColumn> read_new_points(const FitModel& fit, FitTable& table, Problem& problem) {
  const std::vector<std::string>& texts = fit.options.predict;
  const auto is_path = [](const std::string& text) {
    std::error_code ignored;
    return text.find('=') == std::string::npos || std::filesystem::is_regular_file(text, ignored);
  };
  if (texts.empty()) return {};
  if (std::ranges::none_of(texts, is_path)) return PointReader(fit, table).from_lists(texts);
  if (texts.size() > 1 || parse_number(split(texts[0], ',')[0]))
    throw InputError("--predict takes one table, or lists with the names of their columns, such as t=1,2,5");
  return PointReader(fit, table).from_table(texts[0], problem);
}

std::vector<DataColumn> complete_new_points(const FitModel& fit, const std::vector<DataColumn>& given) {
  if (given.empty() || given[0].values.empty()) return {};
  std::vector<const DataColumn*> lacking;
  std::vector<const DataColumn*> labelled;
  std::vector<std::pair<const DataColumn*, DataColumn>> chosen;  // labels of the data, and of the points
  for (const DataColumn* column : model_columns(fit.data)) {
    const DataColumn* own = column_named(given, column->name);
    if (own == nullptr) lacking.push_back(column);
    if (column->labels.empty()) continue;
    labelled.push_back(column);
    if (own != nullptr) chosen.emplace_back(column, coded_like(*column, *own));
  }
  if (lacking.empty()) return given;

  std::vector<LabelledRows> parts;
  for (const RowList& rows : rows_by_values(labelled, fit.data.rows())) {
    const auto varying = std::ranges::find_if(lacking, [&](const DataColumn* column) {
      return std::ranges::any_of(
          rows, [&](std::size_t row) { return column->values[row] != column->values[rows[0]]; });
    });
    parts.push_back({rows[0], varying == lacking.end() ? nullptr : *varying});
  }
  RowList points;
  RowList data_rows;
  for (const LabelledRows& part : parts) {
    for (std::size_t point = 0; point < given[0].values.size(); ++point) {
      const auto agrees = [&](const auto& pair) {
        return pair.first->values[part.first] == pair.second.values[point];
      };
      if (!std::ranges::all_of(chosen, agrees)) continue;
      if (part.varying != nullptr) {
        throw InputError(
            fmt::format("--predict needs values for '{0}' too, since it varies\nAdd --predict {0}=VALUE.",
                        part.varying->name));
      }
      points.push_back(point);
      data_rows.push_back(part.first);
    }
    require_few_points(static_cast<double>(points.size()));
  }
  std::vector<bool> is_taken(given[0].values.size());
  for (const std::size_t point : points) is_taken[point] = true;
  if (std::ranges::count(is_taken, false) > 0) {
    throw InputError(fmt::format(
        "--predict needs values for '{}' too, since no row has the labels of some points", lacking[0]->name));
  }
  std::vector<DataColumn> whole = in_rows(given, points);
  for (const DataColumn* column : lacking) whole.push_back(in_rows(*column, data_rows));
  return whole;
}

}  // namespace yand
