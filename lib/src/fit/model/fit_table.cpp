#include "fit/model/fit_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/table/data_table.hpp"
#include "io/text/parsing/lexer.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

constexpr std::string_view skipping = "--skip-missing leaves out such rows.";

class FileTable final : public FitTable {
 public:
  FileTable(const std::string& path, const WantedColumns& wanted, int threads)
      : table_(decode(path == "-" ? "<stdin>" : path, read_bytes(path)), wanted, threads) {
    name = path == "-" ? "<stdin>" : path;
    warnings = table_.warnings();
    headings = table_.headings();
    if (headings.empty()) {
      for (std::size_t k = 1; k <= table_.width(); ++k) headings.push_back(fmt::format("col{}", k));
    }
    headings.resize(table_.width());
  }

  [[nodiscard]] std::size_t rows() const override { return table_.rows(); }
  [[nodiscard]] std::string locate(std::size_t row) const override { return table_.locate(row); }

  [[nodiscard]] std::size_t require_column(const std::string& heading) const override {
    // The table's own search also takes another letter case, and a row of units.
    const bool is_near = !table_.headings().empty() && nearest(heading, headings);
    return is_near && !find_column(heading) ? table_.column_headed(heading)
                                            : FitTable::require_column(heading);
  }

  [[nodiscard]] std::vector<double> values(std::size_t column, bool allows_missing) const override {
    std::vector<double> numbers(rows());
    for (std::size_t row = 0; row < numbers.size(); ++row) {
      numbers[row] = table_.at(row, column);
      if (std::isnan(numbers[row]) && !(allows_missing && table_.is_missing(row, column)))
        table_.refuse_cell(row, column, skipping);
    }
    return numbers;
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
  DataTable table_;
};

class MemoryTable final : public FitTable {
 public:
  explicit MemoryTable(std::vector<DataColumn> columns) : columns_(std::move(columns)) {
    name = "<data>";
    for (const DataColumn& column : columns_) {
      headings.push_back(column.name);
      if (column.values.size() == rows()) continue;
      throw InputError(fmt::format("the column '{}' has {}, but '{}' has {}", column.name,
                                   counted(column.values.size(), "value"), headings[0], rows()));
    }
  }

  [[nodiscard]] std::size_t rows() const override { return columns_.empty() ? 0 : columns_[0].values.size(); }
  [[nodiscard]] std::string locate(std::size_t row) const override { return fmt::format("row {}", row + 1); }

  [[nodiscard]] std::vector<double> values(std::size_t column, bool allows_missing) const override {
    const std::vector<double>& numbers = columns_[column].values;
    for (std::size_t row = 0; row < numbers.size(); ++row) {
      if (std::isfinite(numbers[row]) || (allows_missing && std::isnan(numbers[row]))) continue;
      throw InputError(
          fmt::format("{}: {} in '{}' is not a finite number", locate(row), numbers[row], headings[column]));
    }
    return numbers;
  }

  [[nodiscard]] std::vector<std::string> cells(std::size_t row) const override {
    std::vector<std::string> texts(columns_.size());
    std::ranges::transform(columns_, texts.begin(),
                           [&](const DataColumn& column) { return fmt::format("{}", column.values[row]); });
    return texts;
  }

 private:
  std::vector<DataColumn> columns_;
};

}  // namespace

std::optional<std::size_t> FitTable::find_column(const std::string& heading) const {
  const auto found = std::ranges::find(headings, heading);
  if (found == headings.end()) return std::nullopt;
  if (std::ranges::count(headings, heading) > 1)
    throw InputError(fmt::format("{}: several columns are headed '{}'\nRename all but one.", name, heading));
  return found - headings.begin();
}

std::size_t FitTable::require_column(const std::string& heading) const {
  if (const auto column = find_column(heading)) return *column;
  throw InputError(fmt::format("{}: there is no column '{}'{}\n{}", name, heading,
                               did_you_mean(heading, headings), list_columns()));
}

std::string FitTable::list_columns() const {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> names;
  for (const std::string& heading : headings) {
    if (!heading.empty()) names.push_back(as_written(heading));
  }
  if (names.size() > most_listed) {
    names.resize(most_listed);
    names.emplace_back("and more");
  }
  return fmt::format("The columns are {}.", fmt::join(names, ", "));
}

std::unique_ptr<FitTable> read_fit_table(const std::string& path, std::vector<std::string> names,
                                         int threads) {
  return std::make_unique<FileTable>(path, WantedColumns{std::move(names), 2}, threads);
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
