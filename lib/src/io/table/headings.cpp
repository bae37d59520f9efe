#include "io/table/headings.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "io/table/numerals.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// Joins the cells that a bracket spans, and with blanks a bracket to the word before it: `Signal (mV, raw)`.
Fields join_brackets(std::string_view text, const Fields& fields, char separator) {
  Fields joined;
  std::ptrdiff_t open = 0;
  for (const Field& field : fields) {
    const bool is_unit = separator == blank_runs && field.text.find_first_of("([") == 0;
    if (joined.empty() || field.quoted || joined.back().quoted || (open <= 0 && !is_unit)) {
      joined.push_back(field);
      open = 0;
    } else {
      joined.back().text =
          text.substr(joined.back().place, field.place + field.text.size() - joined.back().place);
    }
    for (const char c : field.text)
      open += static_cast<int>(c == '(' || c == '[') - static_cast<int>(c == ')' || c == ']');
  }
  return joined;
}

/// The sign of a comment in MATLAB, Fortran or C, or a word such as `Data:` that is one too many.
bool has_lead_in(const Fields& fields, const Dialect& dialect) {
  if (dialect.separator != blank_runs || fields.size() < 2 || fields[0].quoted) return false;
  const std::string_view first = fields[0].text;
  return first == "%" || first == "!" || first == "//" ||
         (first.ends_with(':') && fields.size() > dialect.width);
}

/// What pandas writes above columns without names: an empty cell, then 0, 1, 2.
bool counts_columns(const Fields& fields) {
  for (std::size_t k = 1; k < fields.size(); ++k) {
    if (fields[k].text != std::to_string(k - 1)) return false;
  }
  return fields.size() > 1 && fields[0].text.empty();
}

class HeadingSearch {
 public:
  HeadingSearch(std::string_view text, const Dialect& dialect, const WantedColumns& wanted)
      : text_(text),
        dialect_(dialect),
        wants_positions_(!wanted.positions.empty()),
        wants_first_(std::ranges::count(wanted.positions, 0) > 0) {
    for (const std::string& name : wanted.names) wanted_.insert({name, loose_name(name)});
    read_first_lines();
  }

  Top run() && {
    std::size_t start = first_data_;
    while (start > 0 && !is_title(lines_[start - 1]) && !lacks_first(lines_[start - 1])) --start;
    std::optional<std::size_t> found = named_;
    // Over one column, a title cannot be told from a heading, so a comment with the name is a better guide.
    const auto commented = commented_headings(start);
    const bool prefers_comment = dialect_.width == 1 && commented && commented->matches > 0;
    if (!found && start > 0 && !prefers_comment) found = first_of_words(start - 1);
    if (!found && first_data_ < lines_.size() && names_by_numbers(first_data_)) found = first_data_;

    Top top;
    if (found) {
      top.headings = headings_of(lines_[*found]);
      top.first_row = lines_[*found].end;
      top.data_above = data_above(*found, top.headings->matches > 0);
    } else {
      top.headings = commented;
      top.first_row = start > 0 ? lines_[start - 1].end : after_declaration(text_);
      top.data_above = data_above(start, false);
      if (commented && commented->matches > 0) top.first_row = next_line(text_, commented->place);
    }
    for (std::size_t k = 0; k < first_data_; ++k) {
      for (const Field& field : lines_[k].fields) top.other_texts.push_back(text_of(field));
    }
    return top;
  }

 private:
  /// Reads as far as the data under the wanted names. Settings can look like data, so if the names have not
  /// come it goes on for a while.
  void read_first_lines() {
    constexpr std::size_t most_lines = 100'000;
    constexpr std::size_t most_bytes_of_settings = 1 << 16;
    std::optional<std::size_t> data;
    std::pair<bool, std::size_t> best{false, 1};
    for (std::size_t at = after_declaration(text_); at < text_.size() && lines_.size() < most_lines;) {
      Line& line = lines_.emplace_back(text_, at, dialect_.separator);
      at = line.end;
      if (line.marked) continue;
      if (dialect_.looks_like_data(line.fields)) {
        data = data.value_or(lines_.size() - 1);
        if (wanted_.empty() || (named_ && best.first) || at > lines_[*data].end + most_bytes_of_settings)
          break;
      } else if (const Headings headings = headings_of(line);
                 headings.matches > 0 && std::pair(headings.fit, headings.matches) >= best) {
        best = {headings.fit, headings.matches};
        named_ = lines_.size() - 1;
      }
    }
    first_data_ = data.value_or(lines_.size());
  }

  /// Where no name shows the table's start, any line that has a number and the rows' width may be one.
  [[nodiscard]] std::optional<Place> data_above(std::size_t start, bool is_named) const {
    if (first_data_ < start) return lines_[first_data_].fields[0].place;
    for (const Line& line : std::span(lines_).first(is_named ? 0 : start)) {
      if (!line.marked && dialect_.fits(line.fields) && dialect_.tally(line.fields).numbers > 0)
        return line.fields[0].place;
    }
    return std::nullopt;
  }

  /// A word may differ in case, but NA is not the heading Na.
  [[nodiscard]] bool is_wanted(const Field& field) const {
    const std::string text = text_of(field);
    return wanted_.contains(kind_of(field) == CellKind::missing ? text : loose_name(text));
  }

  /// A line that cannot be a row with a faulty cell.
  [[nodiscard]] bool is_title(const Line& line) const {
    if (line.marked || filled_width(line.fields) == 0) return false;
    const Tally counts = dialect_.tally(line.fields);
    if (counts.words > counts.numbers || has_row_names(line.fields)) return true;
    return counts.numbers + counts.faulty + counts.empty == 0 && holds(line.fields, CellKind::word);
  }

  /// Such as `Run 12`, above rows whose first number is asked for.
  [[nodiscard]] bool lacks_first(const Line& line) const {
    return wants_first_ && !line.marked && dialect_.is_numeric(0) &&
           dialect_.kind_in(line.fields, 0) == CellKind::word;
  }

  [[nodiscard]] bool has_row_names(const Fields& fields) const {
    return dialect_.quotes_first_cell && fields.size() + 1 == dialect_.width &&
           std::ranges::all_of(fields, &Field::quoted) && !holds(fields, CellKind::number);
  }

  /// The top of the unbroken lines of words that end with this one.
  [[nodiscard]] std::optional<std::size_t> first_of_words(std::size_t last) const {
    std::optional<std::size_t> first;
    for (std::size_t k = last + 1; k-- > 0 && (k == last || is_title(lines_[k]));) {
      const Headings headings = headings_of(lines_[k]);
      const bool names_all =
          headings.names.size() + (headings.has_row_names ? 1 : 0) >= dialect_.numeric.size();
      if (headings.fit && names_all && (k == last || !headings.has_row_names)) first = k;
      if (first != k && k < last) break;
    }
    // A line that is too short may be a row that has lost a cell, or the rows may have decimal commas. As
    // their headings, it has them refused.
    const std::size_t width = filled_width(lines_[last].fields);
    return !first && width > 1 && width < dialect_.filled ? last : first;
  }

  [[nodiscard]] bool names_by_numbers(std::size_t k) const {
    const Line& line = lines_[k];
    const auto is_wanted_number = [&](const Field& field) {
      return kind_of(field) != CellKind::word && is_wanted(field);
    };
    const bool has_index = Line(text_, line.end, dialect_.separator).fields[0].text == "0";
    return (has_index && counts_columns(line.fields)) || std::ranges::any_of(line.fields, is_wanted_number);
  }

  [[nodiscard]] std::optional<Headings> commented_headings(std::size_t start) const {
    std::optional<Headings> best;
    const auto merit = [](const Headings& headings) {
      return std::tuple(headings.fit && headings.matches > 0, headings.matches, headings.fit);
    };
    for (std::size_t k = start; k < first_data_; ++k) {
      if (!lines_[k].marked || dialect_.looks_like_data(lines_[k].fields)) continue;
      const std::string_view upto_end = text_.substr(0, lines_[k].end);
      const std::size_t words =
          std::min(upto_end.find_first_not_of('#', lines_[k].fields[0].place), upto_end.size());
      Headings headings = headings_of(Line(upto_end, words, dialect_.separator));
      headings.is_comment = true;
      const bool serves = headings.matches > 0 || (headings.fit && !headings.holds_numbers);
      if (serves && (!best || merit(headings) >= merit(*best))) best = std::move(headings);
    }
    return best;
  }

  [[nodiscard]] Headings headings_of(const Line& line) const {
    Fields fields = line.fields;
    if (has_lead_in(fields, dialect_)) fields.erase(fields.begin());
    if (!dialect_.fits(fields)) {
      Fields joined = join_brackets(text_, fields, dialect_.separator);
      if (dialect_.fits(joined)) fields = std::move(joined);
    }
    Headings headings{
        .place = fields[0].place, .cells = fields.size(), .has_row_names = has_row_names(fields)};
    headings.fit = headings.has_row_names || dialect_.fits(fields);
    headings.is_doubtful = std::ranges::any_of(fields, [](const Field& field) {
      constexpr std::ptrdiff_t most_blanks = 4;
      return !field.quoted && (field.text.find('"') != std::string_view::npos ||
                               std::ranges::count(field.text, ' ') > most_blanks);
    });
    headings.holds_numbers = dialect_.tally(fields).numbers > 0;
    fields.resize(filled_width(fields));
    std::set<std::string> matched;
    for (const Field& field : fields) {
      headings.names.push_back(text_of(field));
      if (is_wanted(field)) matched.insert(lowercase(headings.names.back()));
    }
    // Where columns are asked for by number, a name in a line of another shape is more likely a parameter's.
    headings.matches = is_equation(fields) || (wants_positions_ && !headings.fit) ? 0 : matched.size();
    return headings;
  }

  std::string_view text_;
  const Dialect& dialect_;
  bool wants_positions_;
  bool wants_first_;  // by its number
  std::set<std::string> wanted_;
  std::vector<Line> lines_;
  std::size_t first_data_ = 0;
  std::optional<std::size_t> named_;
};

}  // namespace

Top find_headings(std::string_view text, const Dialect& dialect, const WantedColumns& wanted) {
  return HeadingSearch(text, dialect, wanted).run();
}

}  // namespace yand
