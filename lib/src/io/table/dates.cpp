#include "io/table/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "support/text.hpp"

namespace yand {
namespace {

constexpr int clock_base = 60;
constexpr int seconds_in_hour = clock_base * clock_base;
constexpr int seconds_in_day = 24 * seconds_in_hour;

/// Reads a cell from left to right, in any letter case.
class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool is_done() const { return rest_.empty(); }

  bool accept(std::string_view word) {
    if (rest_.size() < word.size() || lowercase(rest_.substr(0, word.size())) != word) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  /// The one of these characters that comes next, or 0.
  char accept_one_of(std::string_view marks) {
    if (rest_.empty() || marks.find(rest_[0]) == std::string_view::npos) return 0;
    const char mark = rest_[0];
    rest_.remove_prefix(1);
    return mark;
  }

  [[nodiscard]] std::size_t digits_ahead() const {
    return std::ranges::find_if_not(rest_, is_digit) - rest_.begin();
  }

  /// The number that comes next, if it has between `least` and `most` digits.
  std::optional<int> whole(std::size_t least, std::size_t most) {
    const std::size_t digits = digits_ahead();
    if (digits < least || digits > most) return std::nullopt;
    return take_digits(digits);
  }

  /// An English name, or its first three letters.
  std::optional<int> month() {
    constexpr auto names =
        std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                         "august", "september", "october", "november", "december"});
    for (int k = 0; k < std::ssize(names) && digits_ahead() == 0; ++k) {
      if (accept(names[k]) || accept(names[k].substr(0, 3))) return k + 1;
    }
    return std::nullopt;
  }

  /// Two digits mean 1969 to 2068, as in POSIX.
  std::optional<int> year() {
    constexpr int earliest = 1969;
    if (digits_ahead() != 2) return whole(4, 4);
    const int in_last_century = 1900 + take_digits(2);
    return in_last_century < earliest ? in_last_century + 100 : in_last_century;
  }

  std::optional<ClockTime> time() {
    constexpr std::size_t most_hour_digits = 5;
    const auto first = whole(1, most_hour_digits);
    const auto second = first && accept(":") ? whole(2, 2) : std::nullopt;
    if (!first || !second || *second >= clock_base) return std::nullopt;
    const bool has_third = accept(":");
    const auto third = has_third ? whole(2, 2) : 0;
    if (!third || *third > clock_base) return std::nullopt;  // 60 is a leap second
    const auto part = fraction(has_third ? ".," : ".");
    if (part && !has_third) return ClockTime{*first * clock_base + *second + *part, ClockTime::Form::minutes};
    const bool is_afternoon = accept(" pm") || accept("pm");
    const bool has_half = is_afternoon || accept(" am") || accept("am");
    constexpr int noon = 12;
    if (has_half && *first > noon) return std::nullopt;
    const int hours = has_half ? *first % noon + (is_afternoon ? noon : 0) : *first;
    return ClockTime{hours * seconds_in_hour + *second * clock_base + *third + part.value_or(0),
                     has_third || has_half ? ClockTime::Form::hours : ClockTime::Form::either};
  }

  /// The seconds by which it is ahead of UTC.
  std::optional<int> zone() {
    accept(" ");
    if (accept("z") || accept("utc") || accept("gmt")) return 0;
    const char sign = accept_one_of("+-");
    if (sign == 0 || (digits_ahead() != 2 && digits_ahead() != 4)) return std::nullopt;
    const int hours = take_digits(2);
    accept(":");
    return (sign == '-' ? -1 : 1) * (hours * seconds_in_hour + whole(2, 2).value_or(0) * clock_base);
  }

 private:
  int take_digits(std::size_t count) {
    int value = 0;
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    return value;
  }

  std::optional<double> fraction(std::string_view marks) {
    if (rest_.size() < 2 || !is_digit(rest_[1]) || accept_one_of(marks) == 0) return std::nullopt;
    const std::string digits(rest_.substr(0, digits_ahead()));
    rest_.remove_prefix(digits.size());
    return parse_number("0." + digits);
  }

  std::string_view rest_;
};

std::optional<Moment> start_of_day(std::optional<int> year, std::optional<int> month,
                                   std::optional<int> day) {
  if (!year || !month || !day) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(*year) / *month / *day;
  if (!date.ok()) return std::nullopt;
  return Moment{static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count())};
}

Date certain_date(const std::optional<Moment>& moment) { return {moment, moment}; }

/// It has no reading if the text is no date.
Date scan_day(DateScanner& scanner) {
  if (const auto month = scanner.month()) {
    if (!scanner.accept(" ")) return {};
    if (scanner.digits_ahead() == 4) return certain_date(start_of_day(scanner.year(), month, 1));
    const auto day = scanner.whole(1, 2);
    scanner.accept(",");
    return scanner.accept(" ") ? certain_date(start_of_day(scanner.year(), month, day)) : Date();
  }
  if (const auto year = scanner.whole(4, 4)) {
    const char mark = scanner.accept_one_of("-/.");
    if (mark == '-' && scanner.digits_ahead() == 2) {
      DateScanner ahead = scanner;
      ahead.whole(2, 2);
      if (ahead.is_done()) return certain_date(start_of_day(year, scanner.whole(2, 2), 1));
    }
    const auto month = scanner.whole(1, 2);
    if (mark == 0 || !scanner.accept({&mark, 1})) return {};
    return certain_date(start_of_day(year, month, scanner.whole(1, 2)));
  }
  const auto year_in_front = DateScanner(scanner).year();
  const auto first = scanner.whole(1, 2);
  const char mark = scanner.accept_one_of("-/. ");
  if (!first || mark == 0) return {};
  if (const auto month = scanner.month())
    return scanner.accept({&mark, 1}) ? certain_date(start_of_day(scanner.year(), month, first)) : Date();
  const auto second = scanner.whole(1, 2);
  // 23-02-10 could also start with its year.
  if (mark == ' ' || !scanner.accept({&mark, 1}) || (mark == '-' && scanner.digits_ahead() != 4)) return {};
  const auto day_at_end = DateScanner(scanner).whole(2, 2);
  const auto year = scanner.year();
  return {.day_first = start_of_day(year, second, first),
          .month_first = start_of_day(year, first, second),
          .has_points = mark == '.',
          .year_first = start_of_day(year_in_front, second, day_at_end)};
}

}  // namespace

double Moment::days_since(const Moment& origin) const {
  return (static_cast<double>(day - origin.day) * seconds_in_day + (seconds - origin.seconds)) /
         seconds_in_day;
}

std::string Moment::text() const {
  const auto later_days = static_cast<int>(std::floor(seconds / seconds_in_day));
  const double rest = seconds - later_days * seconds_in_day;
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(day + later_days))};
  std::string text = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (rest == 0) return text;
  const auto minutes = static_cast<int>(rest / clock_base);
  text += fmt::format(" {:02}:{:02}:{:09.6f}", minutes / clock_base, minutes % clock_base,
                      rest - minutes * clock_base);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::optional<Date> parse_date(std::string_view text) {
  DateScanner scanner(text);
  Date date = scan_day(scanner);
  if (!date.day_first && !date.month_first) return std::nullopt;
  if (scanner.is_done()) return date;
  scanner.accept(",");
  const auto time = scanner.accept_one_of("T ") != 0 ? scanner.time() : std::nullopt;
  if (!time || time->seconds > seconds_in_day) return std::nullopt;
  date.has_zone = !scanner.is_done();
  const auto ahead = date.has_zone ? scanner.zone() : 0;
  if (!ahead || !scanner.is_done()) return std::nullopt;
  if (date.day_first) date.day_first->seconds = time->seconds - *ahead;
  if (date.month_first) date.month_first->seconds = time->seconds - *ahead;
  return date;
}

std::optional<ClockTime> parse_time(std::string_view text) {
  DateScanner scanner(text);
  const bool is_negative = scanner.accept("-");
  auto time = scanner.time();
  if (!time || !scanner.is_done()) return std::nullopt;
  if (is_negative) time->seconds = -time->seconds;
  return time;
}

}  // namespace yand
