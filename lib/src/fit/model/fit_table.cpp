#include "fit/model/fit_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "fit/model/data_columns.hpp"
#include "io/common/file.hpp"
#include "io/table/data_table.hpp"
#include "io/text/parsing/lexer.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// 2 for "col3".
std::optional<std::size_t> position_named(std::string_view name) {
  constexpr std::string_view prefix = "col";
  if (!name.starts_with(prefix)) return std::nullopt;
  const std::int64_t number = as_integer(parse_number(name.substr(prefix.size())).value_or(0)).value_or(0);
  if (number < 1 || name != fmt::format("{}{}", prefix, number)) return std::nullopt;
  return number - 1;
}

/// Makes 2.50 into 2.5, unless two of the sorted labels are one number, as the plots 1.1 and 1.10 are. A
/// serial number such as 007 keeps its digits.
void shorten_numbers(std::vector<std::string>& labels) {
  const auto are_one = [](const std::string& a, const std::string& b) {
    return parse_number(a) && parse_number(a) == parse_number(b);
  };
  if (std::ranges::adjacent_find(labels, are_one) != labels.end()) return;
  for (std::string& label : labels) {
    const auto value = parse_number(label);
    if (value && !std::ranges::all_of(label, is_digit)) label = fmt::format("{}", *value + 0.0);
  }
}

class FileTable final : public FitTable {
 public:
  FileTable(const std::string& path, const WantedColumns& wanted, int threads)
      : table_(decode(path == "-" ? "<stdin>" : path, read_bytes(path)), wanted, threads) {
    name = path == "-" ? "<stdin>" : path;
    headings = table_.headings();
    if (headings.empty()) {
      for (std::size_t k = 1; k <= table_.width(); ++k) headings.push_back(fmt::format("col{}", k));
    }
    headings.resize(table_.width());
  }

  [[nodiscard]] std::size_t rows() const override { return table_.rows(); }
  [[nodiscard]] std::string locate(std::size_t row) const override { return table_.locate(row); }
  [[nodiscard]] std::vector<std::string> warnings() const override { return table_.warnings(); }

  [[nodiscard]] std::size_t require_column(const std::string& heading) const override {
    // The table's own search also takes another letter case, and a row of units.
    const bool is_near = !table_.headings().empty() && nearest(heading, headings);
    return is_near && !find_column(heading) ? table_.column_headed(heading)
                                            : FitTable::require_column(heading);
  }

  [[nodiscard]] bool is_text(std::size_t column) const override {
    // Among plain numbers one word is enough, as for the doses 1, 2 and control. Among dates it is a faulty
    // cell.
    const TableRows::Column& counts = table_.counts(column);
    return counts.words - counts.formatted > counts.formatted;
  }

  DataColumn numbers(std::size_t column) override {
    const FormattedColumn* format = table_.format_of(column);
    return {.name = name_of(column),
            .values = table_.numbers(column),
            .unit = format != nullptr ? format->unit() : ""};
  }

  double parse_value(std::size_t column, const std::string& text) override {
    if (const auto plain = parse_number(text)) return std::isfinite(*plain) ? *plain : NAN;
    const FormattedColumn* format = table_.format_of(column);
    return format != nullptr ? format->value_of({text}) : NAN;
  }

  [[nodiscard]] bool is_missing(std::size_t row, std::size_t column) const override {
    return table_.is_missing(row, column);
  }

  [[noreturn]] void refuse_cell(std::size_t row, std::size_t column) const override {
    table_.refuse_cell(
        row, column,
        is_missing(row, column)
            ? "--skip-missing leaves out such rows."
            : fmt::format("For a parameter of each label, write a[{}]. Write dates as 2024-01-31.",
                          as_written(name_of(column))));
  }

  [[nodiscard]] std::vector<std::string> cells(std::size_t row) const override {
    std::vector<std::string> texts(headings.size());
    const Fields fields = table_.cells(row);
    for (std::size_t k = 0; k < std::min(texts.size(), fields.size()); ++k) {
      // A label such as 007 keeps its form.
      texts[k] = text_of(fields[k]);
      const double value = table_.at(row, k);
      if (!std::isnan(value) && parse_number(texts[k]) != value) texts[k] = fmt::format("{}", value);
    }
    return texts;
  }

 private:
  [[nodiscard]] std::string label_at(std::size_t row, std::size_t column) const override {
    const Fields fields = table_.cells(row);
    std::string text = column < fields.size() ? text_of(fields[column]) : "";
    if (table_.counts(column).words > 0) {
      // Among labels, words such as none or ND are meant.
      constexpr auto marks = std::to_array<std::string_view>({"NA", "N/A", "#N/A", "<NA>", "NaN", "nan"});
      return std::ranges::count(marks, text) > 0 ? "" : text;
    }
    const double value = table_.at(row, column);
    if (std::isnan(value)) return "";
    // With a decimal comma, or the like, it gets its plain form.
    return parse_number(text) == value ? text : fmt::format("{}", value + 0.0);
  }

  DataTable table_;
};

class MemoryTable final : public FitTable {
 public:
  explicit MemoryTable(std::vector<DataColumn> columns) : columns_(std::move(columns)) {
    name = "<data>";
    for (const DataColumn& column : columns_) {
      headings.push_back(column.name);
      require_known_labels(column);
      if (column.values.size() == rows()) continue;
      throw InputError(fmt::format("the column '{}' has {}, but '{}' has {}", column.name,
                                   counted(column.values.size(), "value"), headings[0], rows()));
    }
  }

  [[nodiscard]] std::size_t rows() const override { return columns_.empty() ? 0 : columns_[0].values.size(); }
  [[nodiscard]] std::string locate(std::size_t row) const override { return fmt::format("row {}", row + 1); }

  [[nodiscard]] bool is_text(std::size_t column) const override { return !columns_[column].labels.empty(); }

  DataColumn numbers(std::size_t column) override {
    DataColumn copy{
        .name = name_of(column), .values = columns_[column].values, .unit = columns_[column].unit};
    std::ranges::replace_if(
        copy.values, [&](double value) { return is_text(column) || std::isinf(value); }, NAN);
    return copy;
  }

  double parse_value(std::size_t /*column*/, const std::string& text) override {
    return parse_number(text).value_or(NAN);
  }

  [[nodiscard]] bool is_missing(std::size_t row, std::size_t column) const override {
    return std::isnan(columns_[column].values[row]);
  }

  [[noreturn]] void refuse_cell(std::size_t row, std::size_t column) const override {
    throw InputError(fmt::format("{}: {} in '{}' is not a finite number", locate(row),
                                 text_at(columns_[column], row), headings[column]));
  }

  [[nodiscard]] std::vector<std::string> cells(std::size_t row) const override {
    std::vector<std::string> texts(columns_.size());
    std::ranges::transform(columns_, texts.begin(),
                           [&](const DataColumn& column) { return text_at(column, row); });
    return texts;
  }

 private:
  [[nodiscard]] std::string label_at(std::size_t row, std::size_t column) const override {
    return is_missing(row, column) ? "" : text_at(columns_[column], row);
  }

  std::vector<DataColumn> columns_;
};

}  // namespace

DataColumn FitTable::labels(std::size_t column) const {
  std::unordered_map<std::string, std::size_t> numbers;  // in the order of first appearance
  DataColumn labelled{name_of(column), std::vector<double>(rows())};
  for (std::size_t row = 0; row < rows(); ++row) {
    const auto [entry, is_new] = numbers.try_emplace(label_at(row, column), numbers.size());
    if (is_new) labelled.labels.push_back(entry->first);
    labelled.values[row] = static_cast<double>(entry->second);
  }
  std::ranges::sort(labelled.labels, label_less);
  std::vector<double> ranks(numbers.size());
  for (std::size_t k = 0; k < ranks.size(); ++k) ranks[numbers[labelled.labels[k]]] = static_cast<double>(k);
  for (double& value : labelled.values) value = ranks[static_cast<std::size_t>(value)];
  if (!is_text(column)) shorten_numbers(labelled.labels);
  return labelled;
}

std::optional<std::size_t> FitTable::find_column(const std::string& heading) const {
  std::vector<std::size_t> found;
  for (std::size_t k = 0; k < headings.size() && !heading.empty(); ++k) {
    if (headings[k] == heading) found.push_back(k + 1);
  }
  if (found.size() > 1) {
    throw InputError(fmt::format("{}: several columns are headed '{}'\nName one by its position: col{}.",
                                 name, heading, fmt::join(found, " or col")));
  }
  if (!found.empty()) return found[0] - 1;
  const auto position = position_named(heading);
  return position < headings.size() ? position : std::nullopt;
}

std::string FitTable::name_of(std::size_t column) const {
  const std::string& heading = headings[column];
  return heading.empty() || std::ranges::count(headings, heading) > 1 ? fmt::format("col{}", column + 1)
                                                                      : heading;
}

std::size_t FitTable::require_column(const std::string& heading) const {
  if (const auto column = find_column(heading)) return *column;
  throw InputError(fmt::format("{}: there is no column '{}'{}\n{}", name, heading,
                               did_you_mean(heading, headings), list_columns()));
}

std::string FitTable::list_columns() const {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < std::min(headings.size(), most_listed); ++k)
    names.push_back(as_written(name_of(k)));
  if (headings.size() > most_listed) names.emplace_back("and more");
  return fmt::format("The columns are {}.", fmt::join(names, ", "));
}

std::unique_ptr<FitTable> read_fit_table(const std::string& path, WantedColumns wanted, int threads) {
  for (const std::string& name : wanted.names) {
    if (const auto position = position_named(name)) wanted.positions.push_back(*position);
  }
  return std::make_unique<FileTable>(path, wanted, threads);
}

std::unique_ptr<FitTable> make_fit_table(std::vector<DataColumn> columns) {
  return std::make_unique<MemoryTable>(std::move(columns));
}

std::string as_written(const std::string& heading) {
  const Source source{"", heading};
  const Excerpt excerpt{&source, source.text};
  try {
    const Token token = Lexer(excerpt).next();
    if (token.kind == Token::Kind::name && token.text == heading) return heading;
  } catch (const InputError&) {  // then it is no plain word
  }
  std::string quoted = heading;
  replace_all(quoted, "\"", "\"\"");
  std::ranges::replace_if(
      quoted, [](unsigned char c) { return c < ' '; }, ' ');
  return '"' + quoted + '"';
}

}  // namespace yand
