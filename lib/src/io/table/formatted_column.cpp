#include "io/table/formatted_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"

namespace yand {
namespace {

constexpr double hour_length = 3600;  // in seconds
constexpr std::string_view iso_advice = "Save the dates as year-month-day, such as 2023-02-10.";

/// Where prices are in dollars, pounds, yen or rupees, a comma before three digits groups thousands.
Numeral numeral_of(const Amount& amount) {
  constexpr auto pointed = std::to_array<std::string_view>({"$", "US$", "A$", "£", "¥", "₹"});
  Numeral numeral({amount.numeral});
  if (numeral.with_point && amount.numeral.find(',') != std::string::npos &&
      std::ranges::count(pointed, amount.sign) > 0)
    numeral.with_comma.reset();
  return numeral;
}

/// The decimal point is moved, since a division could miss the number that 0.271 is read as.
double hundredth_of(double value) { return parse_number(fmt::format("{}e-2", value)).value_or(value / 100); }

}  // namespace

FormattedColumn::Notation FormattedColumn::notation_of(const Field& cell) {
  const std::string text = text_of(cell);
  if (parse_date(text)) return Notation::date;
  if (parse_time(text)) return Notation::time;
  const auto amount = parse_amount(text);
  if (!amount) return Notation::plain;
  return amount->sign == "%" ? Notation::percentage : Notation::money;
}

FormattedColumn::FormattedColumn(const Source& source, const Fields& cells, DecimalMark marks,
                                 char separator) {
  std::array<std::size_t, static_cast<std::size_t>(Notation::time) + 1> counts{};
  for (const Field& cell : cells) {
    const Notation notation = notation_of(cell);
    // 0 is the same as 0%, and has no say.
    if (notation != Notation::plain || (kind_of(cell) == CellKind::number && Numeral(cell).value() != 0.0))
      ++counts[static_cast<std::size_t>(notation)];
  }
  // A sum of money may well lack its sign.
  if (counts[static_cast<std::size_t>(Notation::money)] > 0) counts[0] = 0;
  notation_ = static_cast<Notation>(std::ranges::max_element(counts) - counts.begin());
  if (notation_ == Notation::date) {
    settle_dates(source, cells);
  } else if (notation_ == Notation::time) {
    settle_times(source, cells);
  } else {
    settle_amounts(source, cells, marks, separator);
  }
}

void FormattedColumn::settle_amounts(const Source& source, const Fields& cells, DecimalMark& marks,
                                     char separator) {
  std::string_view currency;
  for (const Field& cell : cells) {
    const auto amount = parse_amount(text_of(cell));
    marks.note(amount ? numeral_of(*amount) : Numeral(cell), cell);
    if (!amount || amount->sign == "%") continue;
    if (!currency.empty() && amount->sign != currency) {
      source.fail(cell.place, fmt::format("'{}' is in a column of sums in {}", text_of(cell), currency),
                  "Convert them to one currency.");
    }
    currency = amount->sign;
  }
  const DecimalMark::Decision decision = marks.decide(source, separator);
  mark_ = decision.mark;
  // Money seldom has three decimals.
  const auto has_three_decimals = [&](const Field& cell) {
    const auto amount = parse_amount(text_of(cell));
    const Numeral numeral = amount ? numeral_of(*amount) : Numeral(cell);
    return numeral.with_point && numeral.with_comma &&
           std::abs(numeral.value(mark_).value_or(0)) < std::abs(*numeral.with_comma);
  };
  const auto doubtful = currency.empty() ? cells.end() : std::ranges::find_if(cells, has_three_decimals);
  if (doubtful != cells.end()) {
    warnings_.push_back(fmt::format("{}: '{}' is read with a decimal point, and not a thousands separator",
                                    source.locate(doubtful->place), text_of(*doubtful)));
  } else if (!decision.warning.empty()) {
    warnings_.push_back(decision.warning);
  }
}

void FormattedColumn::settle_dates(const Source& source, const Fields& cells) {
  // The first cell of each kind.
  const Field* day_first = nullptr;
  const Field* month_first = nullptr;
  const Field* doubtful = nullptr;
  std::array<const Field*, 2> by_zone{};
  std::string readings;
  bool has_points = false;
  for (const Field& cell : cells) {
    const auto date = parse_date(text_of(cell));
    if (!date) continue;
    const auto note = [&](const Field*& first) { first = first != nullptr ? first : &cell; };
    note(by_zone[date->has_zone ? 1 : 0]);
    if (!date->day_first || !date->month_first) {
      note(date->day_first ? day_first : month_first);
    } else if (doubtful == nullptr && date->day_first->day != date->month_first->day) {
      doubtful = &cell;
      readings = fmt::format("'{}' could be read two ways, as {} or {}", text_of(cell),
                             date->day_first->text(), date->month_first->text());
      has_points = date->has_points;
    }
  }
  const auto refuse_pair = [&](const Field* a, std::string_view trait, const Field* b,
                               std::string_view other) {
    if (a == nullptr || b == nullptr) return;
    source.fail(a->place,
                fmt::format("'{}' has {}, but '{}' at {} has {}", text_of(*a), trait, text_of(*b),
                            source.locate(b->place), other),
                "Write all the dates of a column in one way.");
  };
  refuse_pair(day_first, "the day first", month_first, "the month first");
  refuse_pair(by_zone[1], "a time zone", by_zone[0], "none");
  if (doubtful != nullptr && day_first == nullptr && month_first == nullptr) {
    if (!has_points) source.fail(doubtful->place, readings + ": the date is ambiguous", iso_advice);
    warnings_.push_back(fmt::format("{}: {}; the day is taken to come first, as is usual between points",
                                    source.locate(doubtful->place), readings));
  }
  if (day_first != nullptr || month_first != nullptr || doubtful != nullptr)
    is_day_first_ = month_first == nullptr;
  has_zone_ = by_zone[1] != nullptr;
  for (const Field& cell : cells) {
    const auto moment = moment_of(cell);
    if (moment && (!earliest_ || moment->days_since(*earliest_) < 0)) earliest_ = moment;
  }
  origin_ = earliest_.value_or(Moment());
  refuse_year_first(source, cells);
}

void FormattedColumn::refuse_year_first(const Source& source, const Fields& cells) const {
  constexpr int least_narrowing = 10;  // of the span, for the other reading to be as likely
  std::vector<int> days;
  std::vector<int> other_days;
  const Field* first = nullptr;
  for (const Field& cell : cells) {
    const auto date = parse_date(text_of(cell));
    if (!date) continue;
    if (!date->year_first) return;
    first = first != nullptr ? first : &cell;
    days.push_back(moment_of(cell).value_or(origin_).day);
    other_days.push_back(date->year_first->day);
  }
  const auto span_of = [](const std::vector<int>& all) {
    return std::ranges::max(all) - std::ranges::min(all);
  };
  if (first == nullptr || least_narrowing * span_of(other_days) >= span_of(days)) return;
  source.fail(first->place,
              fmt::format("'{}' could be read two ways, with the year first or last: the date is ambiguous",
                          text_of(*first)),
              iso_advice);
}

void FormattedColumn::settle_times(const Source& source, const Fields& cells) {
  constexpr double late = 18 * hour_length;
  constexpr double early = 6 * hour_length;
  constexpr double midnight = 24 * hour_length;
  const Field* doubtful = nullptr;
  const Field* after_midnight = nullptr;
  std::optional<double> first;
  double last = 0;
  for (const Field& cell : cells) {
    const auto time = parse_time(text_of(cell));
    if (!time) continue;
    counts_minutes_ = counts_minutes_ || time->form == ClockTime::Form::minutes;
    if (time->form == ClockTime::Form::either && doubtful == nullptr) doubtful = &cell;
    // Back at the first time, it is more likely the next run of a timer.
    if (after_midnight == nullptr && last > late && last < midnight && time->seconds < early &&
        time->seconds != first)
      after_midnight = &cell;
    last = time->seconds;
    first = first.value_or(last);
  }
  const auto warn = [&](const Field* cell, std::string_view message) {
    if (cell != nullptr)
      warnings_.push_back(fmt::format("{}: '{}' {}", source.locate(cell->place), text_of(*cell), message));
  };
  if (counts_minutes_) return;
  warn(doubtful, "is read as hours and minutes; if it is minutes and seconds, the numbers count minutes");
  warn(after_midnight, "is read as earlier than the time above it; if it is on the next day, add the dates");
}

std::optional<Moment> FormattedColumn::moment_of(const Field& cell) const {
  const auto date = parse_date(text_of(cell));
  if (!date) return std::nullopt;
  if (is_day_first_) return *is_day_first_ ? date->day_first : date->month_first;
  if (!date->day_first || !date->month_first) return date->day_first ? date->day_first : date->month_first;
  return date->day_first->day == date->month_first->day ? date->day_first : std::nullopt;
}

double FormattedColumn::value_of(const Field& cell) const {
  if (notation_ == Notation::date) {
    const auto moment = moment_of(cell);
    return moment ? moment->days_since(origin_) : NAN;
  }
  if (notation_ == Notation::time) {
    const auto time = parse_time(text_of(cell));
    if (!time) return NAN;
    return time->seconds / hour_length / (counts_minutes_ && time->form == ClockTime::Form::either ? 60 : 1);
  }
  const auto amount = parse_amount(text_of(cell));
  const double value = (amount ? numeral_of(*amount) : Numeral(cell)).value(mark_).value_or(NAN);
  if (!std::isfinite(value)) return NAN;
  const bool is_percentage = amount && amount->sign == "%";
  if (is_percentage != (notation_ == Notation::percentage)) return value == 0 ? 0 : NAN;
  return is_percentage ? hundredth_of(value) : value;
}

std::string FormattedColumn::unit() const {
  if (notation_ == Notation::date)
    return fmt::format("days from {}{}", origin_.text(), has_zone_ ? " UTC" : "");
  if (notation_ == Notation::percentage) return "fractions of 1";
  return notation_ == Notation::time ? "hours from 0:00:00" : "";
}

std::string_view FormattedColumn::notation() const {
  return std::array{"a plain number", "a percentage", "a sum of money", "a date", "a time"}.at(
      static_cast<std::size_t>(notation_));
}

}  // namespace yand
