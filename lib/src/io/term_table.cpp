#include "io/term_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "io/common/fraction.hpp"
#include "io/table/rows.hpp"
#include "io/text/parsing/lexer.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// A copy in which 3/2 is 302. The readers of tables know no fractions, and must take them for numbers.
std::string with_fractions_masked(std::string_view text) {
  std::string masked(text);
  for (std::size_t at = text.find('/'); at != std::string_view::npos; at = text.find('/', at)) {
    const std::size_t begin = text.find_last_not_of("0123456789/", at) + 1;
    at = std::min(text.find_first_not_of("0123456789/", at), text.size());
    if (parse_fraction(text.substr(begin, at - begin))) std::replace(&masked[begin], &masked[at], '/', '0');
  }
  return masked;
}

const std::vector<std::string>& coefficient_headings() {
  static const std::vector<std::string> words{"coef",  "coeff",  "coefficient",
                                              "coefs", "coeffs", "coefficients"};
  return words;
}

/// Left of the coefficients, these head no variable.
constexpr auto row_headings = std::to_array<std::string_view>({"id", "index", "no", "number", "row", "term"});

class TermTable {
 public:
  TermTable(Model& model, Problem& problem)
      : model_(model),
        problem_(problem),
        source_(model.source),
        masked_{source_.name, with_fractions_masked(source_.text)},
        layout_(find_layout(masked_, {.names = coefficient_headings(), .count = 2, .may_have_notes = false})),
        rows_(read_rows(masked_, layout_, 1)) {}

  void read() {
    if (const auto above = layout_.top.data_above)
      source_.fail(*above, "this line looks like a term, but is above the table",
                   "Remove it, or put # before it.");
    problem_.warnings.insert(problem_.warnings.end(), rows_.warnings.begin(), rows_.warnings.end());
    const auto& headings = layout_.top.headings;
    // A comment may have a word for each column by chance.
    if (headings && (!headings->is_comment || find_coefficients(*headings))) {
      take_headings(*headings);
    } else {
      take_positions();
    }
    if (exponent_columns_.size() > limits::variables)
      source_.fail(0, fmt::format("the variables exceed the limit of {}", limits::variables));
    for (std::size_t row = 0; row < rows_.size(); ++row) add_term(row);
  }

 private:
  /// Further right, c is more likely a variable.
  static std::optional<std::size_t> find_coefficients(const Headings& headings) {
    for (std::size_t k = 0; k < headings.names.size(); ++k) {
      if (std::ranges::count(coefficient_headings(), loose_name(headings.names[k])) > 0) return k;
    }
    if (!headings.names.empty() && loose_name(headings.names[0]) == "c") return 0;
    return std::nullopt;
  }

  void take_headings(const Headings& headings) {
    const auto found = find_coefficients(headings);
    if (!found || !headings.fit) {
      source_.fail(
          headings.place, "this looks like a table, but no column is headed coef",
          "A polynomial has the headings coef, x, y and so on. To fit a curve to data, use yand fit.");
    }
    coefficient_column_ = *found;
    std::set<std::string> seen;
    for (std::size_t k = 0; k < rows_.columns.size(); ++k) {
      const std::string name = k < headings.names.size() ? headings.names[k] : "";
      const TableRows::Column& column = rows_.columns[k];
      if (k == coefficient_column_ || (name.empty() && column.numbers + column.words == 0)) continue;
      const bool numbers_rows =
          k < coefficient_column_ && std::ranges::count(row_headings, loose_name(name)) > 0;
      if ((name.empty() && k == 0) || numbers_rows || (column.numbers == 0 && column.words > 0)) {
        problem_.warnings.push_back(
            fmt::format("{}: column {} is taken for labels, and skipped", source_.name, k + 1));
        continue;
      }
      if (name.empty() || name.find('\n') != std::string::npos || !seen.insert(name).second)
        source_.fail(headings.place,
                     fmt::format("column {} needs a variable's name of its own, on one line", k + 1));
      exponent_columns_.push_back(k);
      problem_.variables.add(name);
    }
  }

  void take_positions() {
    for (std::size_t k = 1; k < rows_.columns.size(); ++k) exponent_columns_.push_back(k);
    problem_.variables.add_numbered("x", exponent_columns_.size());
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      split(row);
      if (!as_exponent(row, 0)) return;
    }
    problem_.warnings.push_back(
        source_.name + ": the first column is read as the coefficients; to choose another, head it coef");
  }

  void split(std::size_t row) {
    split_row(source_.text, rows_.starts[row], layout_.dialect.separator, cells_);
    if (layout_.top.headings && layout_.top.headings->has_row_names) cells_.erase(cells_.begin());
    cells_.resize(std::max(cells_.size(), rows_.columns.size()), {.place = rows_.starts[row]});
  }

  /// NaN if the cell holds no number.
  [[nodiscard]] double value(std::size_t row, std::size_t column) const {
    const bool is_fraction = cells_[column].text.find('/') != std::string_view::npos;
    return is_fraction ? parse_fraction(text_of(cells_[column])).value_or(NAN) : rows_.at(row, column);
  }

  [[nodiscard]] std::optional<std::int64_t> as_exponent(std::size_t row, std::size_t column) const {
    return value(row, column) >= 0 ? as_integer(value(row, column)) : std::nullopt;
  }

  [[noreturn]] void refuse_cell(std::size_t column, std::string_view rule,
                                std::string_view advice = {}) const {
    const std::string text = text_of(cells_[column]);
    source_.fail(cells_[column].place,
                 fmt::format("{}, but column {} {}", rule, column + 1,
                             text.empty() ? "is empty" : "has '" + text + "'"),
                 advice);
  }

  void add_term(std::size_t row) {
    split(row);
    const double coefficient = value(row, coefficient_column_);
    if (!std::isfinite(coefficient))
      refuse_cell(coefficient_column_, "a coefficient must be a finite number");
    factors_.clear();
    std::int64_t degree = 0;
    for (const std::size_t column : exponent_columns_) {
      const auto exponent = as_exponent(row, column);
      if (!exponent) {
        refuse_cell(column, "an exponent must be a whole number from 0",
                    "A table is read as a polynomial, whose coefficients are first or under the heading "
                    "coef. To fit a curve to data, use yand fit.");
      }
      degree += *exponent;
      if (degree > limits::degree)
        source_.fail(cells_[column].place,
                     fmt::format("the term's degree exceeds the limit of {}", limits::degree));
      factors_.push_back({static_cast<int>(factors_.size()), static_cast<int>(*exponent)});
    }
    std::erase_if(factors_, [](const Factor& factor) { return factor.exponent == 0; });
    normalize(factors_);
    if (factors_.empty()) {
      model_.constant += coefficient;
    } else if (coefficient != 0) {
      add_monomial(model_.monomials, coefficient, factors_);
    }
  }

  Model& model_;
  Problem& problem_;
  const Source& source_;
  Source masked_;
  TableLayout layout_;
  TableRows rows_;
  std::size_t coefficient_column_ = 0;
  std::vector<std::size_t> exponent_columns_;
  Fields cells_;  // of the row at hand, from the text itself
  std::vector<Factor> factors_;
};

}  // namespace

bool is_table_of_numbers(std::string_view text) {
  if (trim(text).find('\n') == std::string_view::npos) return false;
  // A list of data in a faulty text can look like a table.
  for (std::size_t at = 0; at < text.size(); at = next_line(text, at)) {
    const std::string_view line = trim(text.substr(at, next_line(text, at) - at));
    if (std::ranges::count(keywords(), line.substr(0, line.find(' '))) > 0) return false;
  }
  // So can the last line of a faulty formula.
  const std::size_t least_rows = text.find_first_of("^*(") == std::string_view::npos ? 0 : 2;
  const std::string masked = with_fractions_masked(text);
  return std::ranges::any_of(possible_dialects(masked), [&](const Dialect& dialect) {
    return dialect.agreeing >= least_rows &&
           std::ranges::adjacent_find(dialect.numeric, std::logical_and()) != dialect.numeric.end();
  });
}

void read_term_table(Model& model, Problem& problem) { TermTable(model, problem).read(); }

}  // namespace yand
