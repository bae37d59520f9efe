#include "io/table/notes.hpp"

#include <algorithm>
#include <utility>

#include "io/table/numerals.hpp"
#include "io/table/summaries.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// A unit that starts as a number does: 1/s, 10^3 Pa, 10³ m, 1e-3 m or 1000 t.
bool is_scaled_unit(std::string_view text) {
  if (text.starts_with("1/")) return text.size() > 2 && !is_digit(text[2]);
  return std::ranges::any_of(std::initializer_list<std::string_view>{"10^", "10**", "10²", "10³", "10⁻",
                                                                     "10⁶", "10⁹", "1e", "1E", "1000 "},
                             [&](std::string_view start) { return text.starts_with(start); });
}

/// Whether a line has text in its first cell, though the rows have a number there.
bool starts_with_text(const Dialect& dialect, const Fields& fields) {
  const CellKind kind = dialect.kind_in(fields, 0);
  return dialect.is_numeric(0) &&
         (kind == CellKind::word ||
          (kind == CellKind::garbled && fields[0].text.find(' ') != std::string_view::npos));
}

/// Such as `Source:` or `gain=5`.
bool starts_as_setting(const Fields& fields) {
  return kind_of(fields[0]) == CellKind::word && fields[0].text.find_first_of(":=") != std::string_view::npos;
}

/// Such as `3 7.1` in a file of tabs or commas: a row all the same.
bool has_other_separator(const Dialect& dialect, const Field& first) {
  if (dialect.separator == blank_runs || first.quoted || is_value(first)) return false;
  Fields parts;
  for (const char separator : {';', '|', ',', blank_runs}) {
    split_row(first.text, 0, separator, parts);
    if (parts.size() > 1 && is_value(parts[0]) && is_value(parts[1])) return true;
  }
  // It may have lost a cell too, but a pair such as `Gain 5` is a setting.
  const bool is_pair = parts.size() <= 2 && starts_with_text(dialect, parts);
  return dialect.separator == '\t' && parts.size() > 1 && parts.size() <= dialect.width &&
         parts.size() + 1 >= dialect.width && std::ranges::any_of(parts, is_value) && !is_pair &&
         !starts_as_setting(parts);
}

/// Whether a line below the last sound row cannot be taken for a faulty one. `is_apart` if an empty line
/// comes between them, and `is_last` if no other follows.
bool is_note(const Dialect& dialect, const Fields& fields, bool is_apart, bool is_last) {
  const Tally counts = dialect.tally(fields);
  const bool starts_as_row = dialect.is_numeric(0) && dialect.kind_in(fields, 0) == CellKind::number;
  // Between blanks, a sentence may start with a number.
  if (starts_as_row)
    return dialect.separator == blank_runs && fields.size() > dialect.width && counts.words >= counts.numbers;
  const bool has_text = starts_with_text(dialect, fields);
  const bool is_setting = starts_as_setting(fields);
  const bool may_have_lost_a_cell =
      fields.size() + 1 == dialect.width &&
      (std::ranges::any_of(fields, is_value) || (dialect.separator == blank_runs && fields.size() > 1));
  if (may_have_lost_a_cell && is_last && !is_apart && !is_setting) return false;
  if (!dialect.fits(fields)) return is_apart || has_text || counts.words >= counts.numbers;
  const std::size_t cells = counts.numbers + counts.faulty;
  if (!has_text)
    return cells < dialect.numeric_count() && (is_setting || (is_apart && (cells == 0 || !is_last)));
  // Directly under the rows, a line with all its other numbers is a row, unless it is a total or one of
  // several pairs such as `Gain,5`.
  if (may_label_summary(fields[0].text)) return true;
  const bool is_complete = cells + 1 >= dialect.numeric_count() && filled_width(fields) >= dialect.filled;
  return is_apart || is_setting || !is_complete || (!is_last && dialect.numeric_count() == 2);
}

/// Consecutive lines of one width that hold numbers, and all start with one or all do not.
struct RowRun {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::size_t lines = 0;
  std::size_t width = 0;
  bool starts_with_number = false;
};

struct FirstRows {
  RowRun run;
  std::vector<std::string> headings;  ///< if they have a wanted name
};

/// The first run under the line that has the most wanted names. Without one, it is the longest run whose
/// lines start with a number, since settings do not.
FirstRows first_rows(std::string_view text, char separator, const WantedColumns& wanted) {
  constexpr std::size_t most_bytes = 1 << 16;
  constexpr std::size_t least_lines = 2;
  constexpr std::size_t enough_lines = 30;
  FirstRows found;
  RowRun run;
  std::vector<std::string> headings;
  std::ptrdiff_t most_matches = 1;
  bool is_first_under = false;  // no run has ended under the headings yet
  for (std::size_t at = after_declaration(text); at < std::min(text.size(), most_bytes);) {
    const Line line(text, at, separator);
    const std::size_t begin = std::exchange(at, line.end);
    const bool has_number = !line.marked && std::ranges::any_of(line.fields, is_value);
    const RowRun alone{begin, begin, 0, line.fields.size(), has_number && is_value(line.fields[0])};
    if (!has_number || alone.width != run.width || alone.starts_with_number != run.starts_with_number) {
      is_first_under = is_first_under && run.lines < least_lines;
      run = alone;
    }
    if (!has_number) {
      run.width = 0;
      std::vector<std::string> names(line.fields.size());
      std::ranges::transform(line.fields, names.begin(), text_of);
      // The sign of a comment, or a word such as `Data:`, is no heading.
      if (separator == blank_runs &&
          (names[0].find_first_not_of("#%!/") == std::string::npos || names[0].ends_with(':')))
        names.erase(names.begin());
      const auto matches =
          std::ranges::count_if(names, [&](const auto& name) { return wanted.has_name(name); });
      // Notes may repeat a name, so the first line with the most is taken.
      if (matches < most_matches || is_equation(line.fields)) continue;
      most_matches = matches + 1;
      headings = std::move(names);
      is_first_under = true;
      continue;
    }
    run.end = at;
    if (++run.lines < least_lines) continue;
    if (is_first_under || (found.headings.empty() && run.starts_with_number && run.lines > found.run.lines))
      found = {run, is_first_under ? headings : std::vector<std::string>()};
    if (run.lines >= enough_lines && found.run.end == at) break;
  }
  return found;
}

}  // namespace

bool has_wanted_numbers(const Dialect& dialect, std::span<const std::size_t> wanted, const Fields& fields) {
  const auto is_numeric = [&](std::size_t k) { return dialect.is_numeric(k); };
  if (starts_as_setting(fields) && dialect.tally(fields).words > 0) return false;
  return filled_width(fields) <= dialect.widest && std::ranges::any_of(wanted, is_numeric) &&
         std::ranges::all_of(wanted, [&](std::size_t k) {
           return !is_numeric(k) || dialect.kind_in(fields, k) == CellKind::number;
         });
}

bool is_row_of_units(const Dialect& dialect, const Fields& fields) {
  std::size_t units = 0;
  std::size_t numbers = 0;
  std::size_t faulty = 0;
  bool has_label = false;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const CellKind kind = dialect.kind_in(fields, k);
    if (!dialect.is_numeric(k)) {
      has_label = has_label || fields[k].text.find_first_not_of("-([") == 0;
    } else if (kind == CellKind::word || (kind == CellKind::garbled && is_scaled_unit(fields[k].text))) {
      ++units;
    } else if (kind == CellKind::number) {
      numbers += fields[k].text == "1" && units > 0 ? 0 : 1;  // 1 is the unit of a pure number
    } else if (kind != CellKind::empty) {
      ++faulty;
    }
  }
  // A label with one word beside it is more likely a row with a faulty cell.
  return units > numbers && units >= faulty && (units > 1 || !has_label);
}

std::optional<std::size_t> end_of_sound_rows(std::string_view text, const Dialect& dialect,
                                             std::span<const std::size_t> wanted, std::size_t first_row) {
  constexpr std::size_t most_bytes = 1 << 20;  // of notes
  const auto is_sound = [&](const Fields& fields) {
    return has_wanted_numbers(dialect, wanted, fields) || has_other_separator(dialect, fields[0]) ||
           (dialect.looks_like_data(fields) && (dialect.is_numeric(0) || dialect.tally(fields).empty == 0));
  };
  for (std::size_t begin = text.size(); begin > first_row && begin + most_bytes >= text.size();) {
    begin = text.substr(0, begin - 1).rfind('\n') + 1;
    const Line line(text, begin, dialect.separator);
    if ((!line.marked || !dialect.is_numeric(0)) && is_sound(line.fields)) return line.end;
  }
  return std::nullopt;
}

std::size_t start_of_notes(std::string_view text, const Dialect& dialect,
                           std::optional<std::size_t> end_of_rows) {
  std::size_t at = end_of_rows.value_or(text.size());
  const std::size_t last_filled = text.find_last_not_of(std::string(" \t\n") + dialect.separator);
  for (bool is_apart = false; at < text.size();) {
    const Line line(text, at, dialect.separator);
    if (filled_width(line.fields) == 0) {
      is_apart = true;
    } else if (!line.marked && is_note(dialect, line.fields, is_apart, line.end > last_filled)) {
      break;
    }
    at = line.end;
  }
  return at;
}

Dialect dialect_above_notes(std::string_view text, char separator, const WantedColumns& wanted) {
  Dialect whole(text, separator);
  const FirstRows first = first_rows(text, separator, wanted);
  if (first.run.lines == 0) return whole;
  const Dialect at_top(text.substr(first.run.begin, first.run.end - first.run.begin), separator);
  const std::size_t end = start_of_notes(
      text, at_top, end_of_sound_rows(text, at_top, wanted.among(first.headings), first.run.begin));
  if (end == text.size()) return whole;
  Dialect above(text.substr(0, end), separator);
  // Without headings to go by, what seemed notes may be the table.
  return !first.headings.empty() ||
                 above.agreeing * above.numeric_count() >= whole.agreeing * whole.numeric_count()
             ? above
             : whole;
}

}  // namespace yand
