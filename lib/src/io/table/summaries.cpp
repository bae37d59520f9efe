#include "io/table/summaries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"

namespace yand {
namespace {

constexpr auto summary_words = std::to_array<std::string_view>(
    {"total",    "totals", "subtotal", "sum",   "overall", "all",    "mean",       "average",
     "avg",      "median", "std",      "stdev", "stddev",  "dev",    "deviation",  "sem",
     "variance", "min",    "minimum",  "max",   "maximum", "count",  "promedio",   "media",
     "sd",       "summe",  "gesamt",   "somme", "suma",    "totale", "mittelwert", "moyenne",
     "n",        "se",     "cv",       "rsd",   "range"});

bool is_summary_word(std::string_view word) {
  const auto matches = [&](std::string_view known) {
    return std::ranges::equal(word, known, [](char c, char lower) { return (c | ' ') == lower; });
  };
  return std::ranges::any_of(summary_words, matches);
}

std::string_view without_marks(std::string_view text) {
  constexpr std::string_view marks = "#:.*% ";
  text.remove_prefix(std::min(text.find_first_not_of(marks), text.size()));
  return text.substr(0, text.find_last_not_of(marks) + 1);
}

std::string_view last_word(std::string_view text) {
  text = without_marks(text);
  return text.substr(text.rfind(' ') + 1);
}

/// The sums of the columns over the first rows.
class RunningSums {
 public:
  explicit RunningSums(const TableRows& rows)
      : rows_(rows), sums_(rows.columns.size()), counts_(rows.columns.size()) {}

  /// In how many columns the row holds the sum of at least `least` numbers above it, or their mean.
  std::size_t matches(std::size_t row, bool mean, double tolerance, double least) {
    for (; summed_ < row; ++summed_) {
      for (std::size_t k = 0; k < sums_.size(); ++k) {
        if (std::isnan(rows_.at(summed_, k))) continue;
        sums_[k] += rows_.at(summed_, k);
        ++counts_[k];
      }
    }
    std::size_t found = 0;
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      if (counts_[k] < least) continue;
      const double expected = mean ? sums_[k] / counts_[k] : sums_[k];
      found += std::abs(rows_.at(row, k) - expected) < tolerance * std::abs(expected) ? 1 : 0;
    }
    return found;
  }

 private:
  const TableRows& rows_;
  std::size_t summed_ = 0;
  std::vector<double> sums_;
  std::vector<double> counts_;
};

std::size_t numbers_in(const TableRows& rows, std::size_t row) {
  const auto values = rows.row(row);
  return std::ranges::count_if(values, [](double value) { return !std::isnan(value); });
}

}  // namespace

bool may_label_summary(std::string_view text) {
  text = without_marks(text);
  return is_summary_word(text.substr(0, text.find(' '))) || is_summary_word(last_word(text));
}

std::optional<std::string> check_summaries(const Source& source, const TableRows& rows) {
  constexpr double labelled_tolerance = 0.02;    // a summary may be printed with two digits
  constexpr double unlabelled_tolerance = 1e-6;  // without a label, chance must not explain a match
  constexpr std::size_t most_at_end = 6;         // rows of statistics under a table
  RunningSums sums(rows);
  std::optional<std::string> warning;
  for (const auto& [row, label] : rows.summary_labels) {
    // A label that comes again, such as the rating "average", is a category.
    const auto is_alone = [&, text = label.text] {
      return std::ranges::count(rows.summary_labels, text,
                                [](const auto& entry) { return entry.second.text; }) == 1;
    };
    const bool at_end = row + most_at_end >= rows.size() && is_alone();
    const auto most_match = [&, at = row](bool mean) {
      return 2 * sums.matches(at, mean, labelled_tolerance, 2) >=
             std::max<std::size_t>(1, numbers_in(rows, at));
    };
    const bool says_total = lowercase(label.text).find("total") != std::string::npos;
    // Further up, a label may well be a name, so several numbers must all match.
    const auto all_match = [&, at = row](bool mean) {
      return numbers_in(rows, at) > 1 &&
             sums.matches(at, mean, unlabelled_tolerance, 3) == numbers_in(rows, at) && is_alone();
    };
    const bool is_total = ((at_end || says_total) && most_match(false)) || all_match(false);
    if (is_total || (at_end && !says_total && most_match(true)) || all_match(true)) {
      source.fail(label.place,
                  fmt::format("this row holds the {} of the rows above it", is_total ? "total" : "mean"),
                  "Remove it. If it is data, change its label.");
    }
    const bool is_plain = is_summary_word(last_word(label.text)) || says_total;
    if (at_end && is_plain && !warning) {
      warning = fmt::format("{}: the row '{}' is read as data; remove it if it is a total or another summary",
                            source.locate(label.place), text_of(label));
    }
  }
  // Any three small numbers may add up, so a total without a label must be of more.
  const std::size_t last = rows.size() - 1;
  const std::size_t numbers = numbers_in(rows, last);
  if (warning || numbers == 0 || last == 0) return warning;
  const bool is_total = sums.matches(last, false, unlabelled_tolerance, 3) == numbers;
  const bool is_mean = (numbers > 1 || numbers < numbers_in(rows, last - 1)) &&
                       sums.matches(last, true, unlabelled_tolerance, 3) == numbers;
  if (!is_total && !is_mean) return std::nullopt;
  return fmt::format("{}: this row is read as data, but equals the {} of the rows above it",
                     source.locate(rows.starts[last]), is_total ? "total" : "mean");
}

}  // namespace yand
