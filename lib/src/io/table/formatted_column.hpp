#pragma once

#include <string>
#include <vector>

#include "io/table/dates.hpp"
#include "io/table/numerals.hpp"

namespace yand {

/// The numbers of a column of percentages, sums of money, dates or times.
class FormattedColumn {
 public:
  /// `marks` is what the file's plain numbers show of the decimal mark. Throws InputError if the cells could
  /// be read in two ways.
  FormattedColumn(const Source& source, const Fields& cells, DecimalMark marks, char separator);

  /// Of a column of dates. They count from there, until `count_from` is called.
  [[nodiscard]] std::optional<Moment> earliest() const { return earliest_; }
  void count_from(const Moment& origin) { origin_ = origin; }

  /// NaN for a cell that is not of the column's notation.
  [[nodiscard]] double value_of(const Field& cell) const;
  /// Such as "days from 2023-02-10". Empty for money.
  [[nodiscard]] std::string unit() const;
  /// Such as "a date".
  [[nodiscard]] std::string_view notation() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  enum class Notation { plain, percentage, money, date, time };
  static Notation notation_of(const Field& cell);

  void settle_amounts(const Source& source, const Fields& cells, DecimalMark& marks, char separator);
  void settle_dates(const Source& source, const Fields& cells);
  /// Days in a row, written as 24/01/28, would be read as years.
  void refuse_year_first(const Source& source, const Fields& cells) const;
  void settle_times(const Source& source, const Fields& cells);
  [[nodiscard]] std::optional<Moment> moment_of(const Field& cell) const;

  Notation notation_ = Notation::plain;  // that of most cells
  char mark_ = '.';
  std::optional<bool> is_day_first_;  // nothing if no cell needs an order
  bool has_zone_ = false;
  bool counts_minutes_ = false;  // some time is like 2:30.5, so 2:30 is minutes and seconds too
  std::optional<Moment> earliest_;
  Moment origin_;
  std::vector<std::string> warnings_;
};

}  // namespace yand
