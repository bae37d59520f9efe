// Writes random tables in random dialects. Each must read back exactly as it was written, or be refused.
#include <fmt/ranges.h>

#include <cstdlib>

#include "support/text.hpp"
#include "tables/reading.hpp"

namespace yand::test {
namespace {

using Words = std::vector<std::string>;

class RandomTable {
 public:
  explicit RandomTable(std::uint64_t seed) : random_(seed) {
    separator_ = pick({",", ", ", ";", "\t", "|", " ", "   "});
    mixes_tabs_ = by_blanks() && chance(0.3);
    decimal_comma_ = chance(0.3);
    quotes_all_ = chance(0.1);
    const std::size_t width = 1 + random_.below(5);
    for (std::size_t k = 0; k < width; ++k)
      kinds_.push_back(static_cast<Kind>(random_.below(chance(0.6) ? 4 : 7)));
    kinds_[random_.below(width)] = Kind::decimal;
    has_headings_ = chance(0.8);
    choose_columns();
    write_top();
    const std::size_t rows = 2 + random_.below(chance(0.05) ? 400 : 6);
    const std::size_t faulty = chance(0.3) ? (chance(0.5) ? 0 : random_.below(rows)) : rows;
    for (std::size_t row = 0; row < rows; ++row) write_row(row, row == faulty);
    if (faulty + 1 != rows && chance(0.3)) write_notes();
    count_dates_from_earliest();
    if (chance(0.2)) text.pop_back();
    if (chance(0.2)) replace_all(text, "\n", "\r\n");
  }

  std::string text;
  std::vector<std::size_t> columns;  ///< those to read
  Words names;                       ///< the same, if they are to be read by heading
  Numbers values;
  bool has_fault = false;
  std::vector<std::size_t> lines_of_text;  ///< the first of each stretch that must be reported as skipped

 private:
  enum class Kind { decimal, whole, label, date, time, percentage, money };

  bool chance(double probability) { return random_.uniform(0, 1) < probability; }
  std::string pick(const Words& words) { return words[random_.below(words.size())]; }
  [[nodiscard]] bool by_blanks() const { return separator_[0] == ' '; }
  [[nodiscard]] bool is_numeric(std::size_t k) const { return kinds_[k] != Kind::label; }
  void note_text_here() { lines_of_text.push_back(1 + std::ranges::count(text, '\n')); }

  void choose_columns() {
    const Words first{"t", "Time (s)", "x1", "id", "2theta"};
    const Words later{"y", "Signal [mV]", "mass, dry", "Na", "a;b", "µ"};
    const bool by_name = has_headings_ && chance(0.7);
    for (std::size_t k = 0; k < kinds_.size(); ++k) {
      headings_.push_back(k == 0 ? pick(first) : pick(later) + (k > 1 ? std::to_string(k) : ""));
      if (!is_numeric(k) || (!columns.empty() && chance(0.4))) {
        if (k > 0 && chance(0.2)) headings_[k] = chance(0.5) || by_blanks() ? "spare" : "";
        continue;
      }
      columns.push_back(k);
      if (by_name) names.push_back(headings_[k]);
    }
  }

  /// A table with tabs in every row is one of tabs, where two of them have an empty cell between them.
  std::string line_of(Words cells, bool may_have_tabs = true) {
    for (std::string& cell : cells) {
      const bool must_quote = cell.find(separator_[0]) != std::string::npos || cell.starts_with('"') ||
                              cell.find('\n') != std::string::npos;
      if (!must_quote && !quotes_all_) continue;
      replace_all(cell, "\"", "\"\"");
      cell = fmt::format("\"{}\"", cell);
    }
    return fmt::format(
        "{}\n",
        fmt::join(cells, mixes_tabs_ && may_have_tabs ? pick({" ", "\t", " \t", "\t\t"}) : separator_));
  }

  void write_top() {
    if (chance(0.2))
      text += pick({"# exported 2024-05-01, 12:30\n", "Measurements\n\n",
                    "Taken in 1998 with 2 lamps, see page 7.\nModel: a + b*t\n\n", "# a; b | c\n"});
    if (!has_headings_) return;
    const bool commented = chance(0.15);
    for (std::uint64_t k = commented || chance(0.7) ? 0 : 1 + random_.below(8); k > 0; --k)
      text += chance(0.5) ? line_of({pick({"Gain", "Operator", "Range"}), pick({"5", "Kim", "0.25"})})
                          : "Sampling rate: 100 Hz\n";
    text += (commented ? "# " : "") + line_of(headings_);
    if (commented || kinds_.size() == 1 || chance(0.8)) return;
    Words units;
    for (std::size_t k = 0; k < kinds_.size(); ++k)
      units.push_back(is_numeric(k) ? pick({"s", "1/s", "10^3 Pa", "[mV]", "%"}) : "-");
    if (!names.empty()) note_text_here();  // otherwise they may serve as the headings
    text += line_of(units);
  }

  /// Settings could be rows of a table that is asked for no first column of numbers, so they come only with
  /// one.
  void write_notes() {
    const bool has_settings = columns[0] == 0 && kinds_.size() > 1;
    if (chance(0.5)) text += '\n';
    note_text_here();
    text += pick({"Source: our own measurements\n", "Note: run 12 of 2024\n"});
    for (std::uint64_t k = random_.below(names.empty() ? 2 : 12); k > 0; --k)
      text += has_settings && chance(0.7) ? line_of({pick({"Gain", "Operator"}), pick({"5", "Kim", "0.25"})})
                                          : "Lamp changed in May\n";
  }

  /// While the rows are written, they count from the start of January.
  void count_dates_from_earliest() {
    const auto is_date = [&](std::size_t k) { return kinds_[columns[k % columns.size()]] == Kind::date; };
    double earliest = INFINITY;
    for (std::size_t k = 0; k < values.size(); ++k)
      earliest = is_date(k) ? std::min(earliest, values[k]) : earliest;
    for (std::size_t k = 0; k < values.size(); ++k) values[k] -= is_date(k) ? earliest : 0;
  }

  std::string formatted_for(std::size_t column, double& value) {
    const auto count = static_cast<int>(random_.below(28));
    const std::string half = decimal_comma_ ? ",5" : ".5";
    switch (kinds_[column]) {
      case Kind::date:
        value = count + (column % 2 == 0 ? 0 : 0.25);
        return fmt::format("2024-01-{:02}{}", 1 + count,
                           column % 2 == 0 ? "" : pick({" 06:00", "T06:00:00"}));
      case Kind::time: value = count + 0.75; return fmt::format("{}:45:00", count);
      case Kind::percentage: value = (10 * count + 5) / 1000.0; return fmt::format("{}{}%", count, half);
      default:
        value = count + 0.5;
        return column % 2 == 0 ? fmt::format("${}{}0", count, half) : fmt::format("{}{}0 €", count, half);
    }
  }

  std::string number_for(Kind kind, double& value) {
    const auto whole = static_cast<std::int64_t>(random_.below(chance(0.5) ? 20 : 5000));
    std::string cell = std::to_string(chance(0.2) ? -whole : whole);
    if (kind == Kind::decimal && chance(0.9)) cell += pick({".5", ".25", ".125", ".0625", ".50", ".5e-3"});
    value = std::strtod(cell.c_str(), nullptr);

    if (decimal_comma_) replace_all(cell, ".", ",");
    return cell;
  }

  void write_row(std::size_t row, bool is_faulty) {
    // Below an empty line, a last row without its numbers is a note.
    if (row > 0 && !is_faulty && chance(0.05))
      text += pick({"\n", "# the lamp was replaced at this point\n"});
    Words cells;
    for (std::size_t k = 0; k < kinds_.size(); ++k) {
      double value = 0;
      if (kinds_[k] == Kind::decimal || kinds_[k] == Kind::whole) {
        cells.push_back(number_for(kinds_[k], value));
      } else if (is_numeric(k)) {
        cells.push_back(formatted_for(k, value));
      } else {
        cells.push_back(pick({"A", "#2", "[a", "b]", "Sample 3", "redo; see log 7", "a, b", "5\" pipe", "\"",
                              "x|y", "it's", "two\nlines"}));
      }
      if (std::ranges::count(columns, k) > 0) values.push_back(value);
    }
    if (is_faulty) spoil(cells);
    text += line_of(cells, row % 2 == 0);
  }

  /// A word is left out of the faults: with no heading above it, it is one.
  void spoil(Words& cells) {
    has_fault = true;
    const std::size_t column = columns[random_.below(columns.size())];
    if (by_blanks() && cells.size() > 2 && chance(0.3)) {
      cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(column));
      if (column == 0 && cells[0].starts_with('#')) cells[0] = "A";  // or the row would be a comment
    } else {
      cells[column] =
          pick({"1O", "NA", "n/a", "<0.5", "#N/A", "12kg", "-", cells.size() > 1 && !by_blanks() ? "" : "?"});
    }
  }

  Random random_;
  std::string separator_;
  bool decimal_comma_ = false;
  bool mixes_tabs_ = false;
  bool quotes_all_ = false;
  bool has_headings_ = false;
  std::vector<Kind> kinds_;
  Words headings_;
};

}  // namespace

TEST_CASE("random tables read back exactly, or are refused" * doctest::test_suite("tables")) {
  const char* wanted = std::getenv("YAND_RANDOM_TABLES");
  const int count = wanted != nullptr ? std::atoi(wanted) : 3000;
  int sound = 0;
  int read = 0;
  for (int seed = 0; seed < count; ++seed) {
    const RandomTable table(seed);
    const Reading reading = read_columns(table.text, table.names, table.columns);
    INFO(fmt::format("seed {}, columns {} {}:\n{}\n{}", seed, table.columns, table.names,
                     table.text.substr(0, 600), reading.warnings));
    if (reading.error.empty()) CHECK((!table.has_fault && reading.values == table.values));
    for (const std::size_t line : table.lines_of_text) {
      if (reading.error.empty()) check_contains(reading.warnings, fmt::format("d.csv:{}:1: ", line));
    }
    if (table.has_fault || table.names.empty()) continue;
    ++sound;
    read += reading.error.empty() ? 1 : 0;
  }
  // Refusing everything must not pass. What is refused here has numbers such as 1,125 that nothing settles.
  CHECK(read >= 0.99 * sound);
}

}  // namespace yand::test
