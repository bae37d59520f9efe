#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace yand {

/// A point in time. The day is apart from the seconds, so that a difference keeps its fractions of a second.
struct Moment {
  [[nodiscard]] double days_since(const Moment& origin) const;
  /// In the form of ISO 8601.
  [[nodiscard]] std::string text() const;

  int day = 0;  ///< from 1970-01-01
  double seconds = 0;
};

/// A date, perhaps with a time of day. It has at least one of its two readings, and they differ only for a
/// date such as 01/02/2023.
struct Date {
  std::optional<Moment> day_first;
  std::optional<Moment> month_first;
  bool has_zone = false;             ///< then the moments are in UTC
  bool has_points = false;           ///< as in 01.02.2023, where custom has the day first
  std::optional<Moment> year_first;  ///< a third reading of 24/01/28, which is never taken
};
/// 2023-02-10, 2023-02, 10/02/2023, 10.02.23, 10-Feb-2023 or Feb 10, 2023. A time may follow, with a zone.
std::optional<Date> parse_date(std::string_view text);

struct ClockTime {
  enum class Form {
    hours,    ///< 1:02:30 or 1:02 PM
    minutes,  ///< 2:30.5
    either,   ///< 2:30, which is read as hours and minutes
  };

  double seconds = 0;
  Form form = Form::hours;
};
/// h:mm:ss, h:mm or m:ss.f, with any number of hours, or with AM or PM.
std::optional<ClockTime> parse_time(std::string_view text);

}  // namespace yand
