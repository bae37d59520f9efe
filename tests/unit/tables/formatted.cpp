#include "io/table/dates.hpp"
#include "tables/reading.hpp"

namespace yand::test {
namespace {

/// A column y with these cells, beside one that counts.
Reading column_with(const std::vector<std::string>& cells, char separator = '\t') {
  std::string text = fmt::format("n{}y\n", separator);
  for (std::size_t k = 0; k < cells.size(); ++k)
    text += fmt::format("{}{}{}\n", 7 * k % 5, separator, cells[k]);
  return read_columns(text, {"y"});
}

}  // namespace

TEST_SUITE("tables") {
  TEST_CASE("each way to write a date gives its POSIX time") {
    // From `date -u -d '2024-02-29 13:05:09' +%s`.
    constexpr double posix_time = 1709211909;
    for (const char* text : {"2024-02-29 13:05:09", "2024-02-29T13:05:09Z", "2024/2/29 1:05:09 PM",
                             "2024-02-29T14:35:09.000+01:30", "2024-02-29 08:05:09 -0500",
                             "29/02/2024 13:05:09", "2/29/24 13:05:09", "29.2.2024, 13:05:09",
                             "29-Feb-24 13:05:09", "29 February 2024 13:05:09", "Feb 29, 2024 1:05:09pm"}) {
      INFO(text);
      const Date date = parse_date(text).value_or(Date());
      const Moment moment = date.day_first.value_or(date.month_first.value_or(Moment()));
      CHECK(86400.0 * moment.day + moment.seconds == posix_time);
      CHECK(moment.text() == "2024-02-29 13:05:09");
    }
    for (const char* text : {"2023-02-29", "2024-13-01", "24-02-29", "2024-02-29 25:00", "2024-02-29x",
                             "1.2.3", "May", "2024.02", ""})
      CHECK(!parse_date(text));
  }

  TEST_CASE("dates count days from the earliest") {
    const Reading reading = column_with({"2024-03-01", "2024-02-28 12:00", "2025-02-28 12:00"});
    CHECK(reading.values == Numbers{1.5, 0, 366});
    check_contains(reading.warnings, "is read as days from 2024-02-28 12:00:00");
    CHECK(column_with({"01/02/2023", "13/02/2023"}).values == Numbers{0, 12});
    CHECK(column_with({"01/02/2023", "02/13/2023"}).values == Numbers{0, 42});
    CHECK(column_with({"2023-01", "2023-03"}).values == Numbers{0, 59});
    CHECK(read_columns("a,b\n2023-01-05,2023-01-01\n2023-01-09,2023-01-02\n", {"a", "b"}).values ==
          Numbers{4, 0, 8, 1});
  }

  TEST_CASE("a date that could be read two ways is not guessed") {
    check_contains(column_with({"01/01/2023", "01/02/2023"}).error,
                   "d.csv:3:3: '01/02/2023' could be read two ways, as 2023-02-01 or 2023-01-02");
    const Reading pointed = column_with({"01.01.2023", "01.02.2023"});
    CHECK(pointed.values == Numbers{0, 31});
    check_contains(pointed.warnings, "could be read two ways");
    check_contains(column_with({"13/01/2023", "01/14/2023"}).error, "has the day first, but");
    check_contains(column_with({"24/01/28", "24/01/29", "24/02/01"}).error, "with the year first or last");
    CHECK(column_with({"27/01/24", "28/01/24"}).values == Numbers{0, 1});
    check_contains(column_with({"2023-01-01T10:00Z", "2023-01-01T11:00"}).error, "a time zone");
    check_contains(column_with({"2023-01-01", "2023-01-02", "2023-02-30"}).error,
                   "d.csv:4:3: '2023-02-30' in column 2 ('y') is not a date");
    CHECK(read_columns("when,y\n01/02/2023,1\n01/03/2023,2\n", {"y"}).values == Numbers{1, 2});
  }

  TEST_CASE("times count hours") {
    CHECK(column_with({"0:00:00", "1:30:00", "36:00:36", "-0:15:00", "1:30.0"}).values ==
          Numbers{0, 1.5, 36.01, -0.25, 0.025});
    CHECK(column_with({"0:45.0", "1:30"}).values == Numbers{0.0125, 0.025});
    check_contains(column_with({"10:30", "11:00"}).warnings, "is read as hours and minutes");
    check_contains(column_with({"23:30:00", "0:30:00"}).warnings, "if it is on the next day");
  }

  TEST_CASE("percentages and money") {
    CHECK(column_with({"27.1%", "0", "-3 %"}).values == Numbers{0.271, 0, -0.03});
    CHECK(column_with({"$1,350", "($20.50)", "-$3", "7"}).values == Numbers{1350, -20.5, -3, 7});
    CHECK(column_with({"1.350,50 €", "2.100 €"}, ';').values == Numbers{1350.5, 2100});
    CHECK(column_with({"5 EUR", "EUR 7.5"}).values == Numbers{5, 7.5});
    check_contains(column_with({"12%", "13%", "14"}).error, "'14' in column 2 ('y') is not a percentage");
    check_contains(column_with({"12", "13", "14%"}).error, "'14%' in column 2 ('y') is not a plain number");
    check_contains(column_with({"950 €", "2.000 €"}).warnings, "'2.000 €' is read with a decimal point");
    check_contains(column_with({"$5", "€6"}).error, "one currency");
  }
}

}  // namespace yand::test
