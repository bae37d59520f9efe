#include "io/table/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>

#include "io/table/line_warnings.hpp"
#include "io/table/notes.hpp"
#include "io/table/summaries.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

class RowReader {
 public:
  RowReader(const Source& source, const TableLayout& layout, char mark)
      : source_(source),
        text_(std::string_view(source.text).substr(0, layout.end)),
        layout_(layout),
        dialect_(layout.dialect),
        headings_(layout.top.headings),
        mark_(mark),
        shift_(headings_ && headings_->has_row_names ? 1 : 0) {
    std::size_t width = dialect_.filled - shift_;
    if (headings_) width = std::max(headings_->names.size(), std::min(headings_->cells, width));
    rows_.columns.resize(width);
  }

  void read(int threads) {
    const std::size_t lines = line_ends(0, text_.size()) + 1;
    const std::size_t most_cells = lines * rows_.columns.size();
    rows_.starts.reserve(lines);
    rows_.values.fit(std::min<std::size_t>(most_cells, limits::terms));
    cells_ = rows_.values.data();
    at_ = layout_.top.first_row;
    while (at_ < text_.size() && rows_.size() == 0) at_ = read_line(at_);
    if (most_cells <= limits::terms) read_side_by_side(threads);
    read_to(text_.size());

    if (rows_.size() == 0) throw InputError(source_.name + ": there are no rows of numbers");
    check_shortest_row();
  }

  [[nodiscard]] DecimalMark::Decision decimal_mark() const {
    return rows_.decimal_marks().decide(source_, dialect_.separator);
  }

  TableRows finish() && {
    empty_lines_.forget_from(rows_.starts.back());
    // Statistics under a table have the form of rows, but are often set off from them.
    constexpr std::ptrdiff_t most_statistics = 6;
    if (const auto gap = empty_lines_.only_place()) {
      const auto below = std::ranges::upper_bound(rows_.starts, *gap);
      if (rows_.starts.end() - below <= std::min(most_statistics, (below - rows_.starts.begin()) / 2))
        warn(*below, "the rows from here on are set off from the others, but are read as data");
    }
    for (const LineWarnings* lines : {&units_, &comments_, &empty_lines_, &marked_rows_, &long_cells_})
      lines->report(rows_.warnings);
    for (const TableRows::Column& column : rows_.columns) {
      if (column.words == column.formatted || column.numbers <= column.words) continue;
      warn(column.first_word.place,
           fmt::format("this row is read as data, but has '{}' in a column of numbers",
                       text_of(column.first_word)));
    }
    const TableRows::Column& last = rows_.columns.back();
    if (dialect_.separator == ',' && last.numbers > 0 && last.numbers <= last.words - last.formatted &&
        rows_.columns.size() > 1)
      warn(last.first_number.place,
           "this number is in a column of text; if it follows a decimal comma, it is lost");
    if (!headings_ && starts_by_counting())
      warn(rows_.starts[0],
           "this row is read as data; if it holds the headings, ask for a column by one of them");
    return std::move(rows_);
  }

 private:
  void warn(Place place, std::string_view message) {
    rows_.warnings.push_back(fmt::format("{}: {}", source_.locate(place), message));
  }

  /// Whether the first row's numbers rise by one, as years do, above rows whose numbers do not.
  [[nodiscard]] bool starts_by_counting() const {
    std::vector<double> first;
    std::ranges::copy_if(rows_.row(0), std::back_inserter(first),
                         [](double value) { return !std::isnan(value); });
    const auto is_fraction = [](double value) { return value > std::floor(value); };
    constexpr double year = 1000;  // small whole numbers such as 1, 2 often start real data
    return first.size() > 1 && rows_.size() > 1 && !is_fraction(first[0]) &&
           std::ranges::adjacent_find(first, [](double a, double b) { return b != a + 1; }) == first.end() &&
           (first[0] > year || std::any_of(cells_, end_of_cells(), is_fraction));
  }

  [[nodiscard]] std::size_t line_ends(std::size_t begin, std::size_t end) const {
    return std::ranges::count(text_.substr(begin, end - begin), '\n');
  }
  [[nodiscard]] double* end_of_cells() const { return cells_ + rows_.size() * rows_.columns.size(); }
  [[nodiscard]] bool has_rows() const { return rows_.size() > 0 || is_continuation_; }

  void read_to(std::size_t end) {
    while (at_ < end) at_ = read_line(at_);
  }

  /// Cuts the rest of the text at line ends, and gives each stretch a reader with room for a row on every
  /// line. It stops before a stretch that holds an error, or that starts inside a quoted cell.
  void read_side_by_side(int threads) {
    ThreadTeam team;
    team.resize(threads);
    const std::size_t length = text_.size() - std::min(at_, text_.size());
    const int parts = team.parts_for(static_cast<double>(length * limits::reduction));
    if (parts == 1) return;
    std::vector<std::size_t> cuts{at_};
    std::deque<RowReader> readers;
    double* room = end_of_cells();
    for (int part = 0; part < parts; ++part) {
      RowReader& reader = readers.emplace_back(source_, layout_, mark_);
      reader.is_continuation_ = true;
      reader.at_ = cuts.back();
      reader.cells_ = room;
      cuts.push_back(next_line(text_, at_ + length * (part + 1) / parts));
      if (part + 1 < parts) room += line_ends(reader.at_, cuts.back()) * rows_.columns.size();
    }
    team.run(parts, [&](int part) {
      try {
        readers[part].read_to(cuts[part + 1]);
      } catch (const InputError&) {
        readers[part].has_failed_ = true;
      }
    });
    for (int part = 0; part < parts && at_ == cuts[part] && !readers[part].has_failed_; ++part)
      append(readers[part]);
  }

  void append(const RowReader& below) {
    if (below.cells_ != end_of_cells())
      std::memmove(end_of_cells(), below.cells_, (below.end_of_cells() - below.cells_) * sizeof(double));
    for (std::size_t k = 0; k < rows_.columns.size(); ++k) rows_.columns[k].append(below.rows_.columns[k]);
    for (const auto& [row, label] : below.rows_.summary_labels)
      rows_.summary_labels.emplace_back(rows_.size() + row, label);
    rows_.starts.insert(rows_.starts.end(), below.rows_.starts.begin(), below.rows_.starts.end());
    if (below.shortest_) note_short_row(below.shortest_->first, below.shortest_->second);
    for (const auto lines :
         {&RowReader::comments_, &RowReader::empty_lines_, &RowReader::marked_rows_, &RowReader::long_cells_})
      (this->*lines).append(below.*lines);
    at_ = below.at_;
  }

  std::size_t read_line(std::size_t at) {
    const std::size_t end = split_row(text_, at, dialect_.separator, fields_);
    const bool in_table = has_rows() || (headings_ && at > headings_->place);
    if (filled_width(fields_) == 0) {
      if (in_table) empty_lines_.add(at);
    } else if (is_marked(fields_) && !could_be_data(in_table)) {
      if (in_table) comments_.add(at);
      return next_line(text_, at);
    } else if (!has_rows() && headings_ && shift_ == 0 && is_subheading(text_.substr(at, end - at))) {
      units_.add(at);
      rows_.subheadings.emplace_back();
      for (const Field& field : fields_) rows_.subheadings.back().push_back(text_of(field));
    } else {
      if (is_marked(fields_)) marked_rows_.add(at);
      check_width();
      store_row(at);
    }
    return end;
  }

  /// A line that starts with # is data if that can be the start of a label.
  [[nodiscard]] bool could_be_data(bool in_table) const {
    if (dialect_.is_numeric(0)) return false;
    if (is_numbered_label(fields_[0])) return true;
    const Tally counts = dialect_.tally(fields_);
    return dialect_.fits(fields_) && counts.words == 0 && (in_table || counts.numbers > 0);
  }

  /// A rule of dashes, or units.
  [[nodiscard]] bool is_subheading(std::string_view line) const {
    if (line.find_first_not_of("-=+|: \t\n") == std::string_view::npos &&
        line.find("---") != std::string_view::npos)
      return true;
    if (dialect_.separator == blank_runs && fields_.size() < rows_.columns.size()) return false;
    return is_row_of_units(dialect_, fields_) && !has_wanted_numbers(dialect_, layout_.wanted, fields_);
  }

  [[noreturn]] void refuse_width(const Field& field, std::size_t cells) const {
    const std::size_t width = rows_.columns.size();
    std::string_view advice = "Put quotation marks around a cell that holds the separator.";
    if (dialect_.separator == ',')
      advice =
          "With decimal commas, separate the cells by semicolons. Put quotation marks around text with "
          "commas.";
    if (dialect_.separator == blank_runs)
      advice = "Between blanks, write NA for an empty cell, and put quotation marks around text with blanks.";
    if (headings_ && !headings_->fit && dialect_.separator != ',' && cells > width)
      advice =
          "Give every column a heading, a column of row names too. If the line above is a title, put # "
          "before it.";
    source_.fail(
        field.place,
        headings_ ? fmt::format("this row has {} under {}", counted(cells, "cell"), counted(width, "heading"))
                  : fmt::format("this row has {}, but the others have {}", counted(cells, "cell"), width),
        advice);
  }

  void check_width() {
    const std::size_t width = rows_.columns.size() + shift_;
    if (filled_width(fields_) > width) {
      const auto extra = std::span(fields_).subspan(width);
      const bool is_note =
          (!headings_ || headings_->is_comment) && (!headings_ || headings_->fit) &&
          std::ranges::none_of(extra, [](const Field& field) { return Numeral(field).value().has_value(); });
      if (!is_note) refuse_width(extra[0], filled_width(fields_) - shift_);
    }
    if (fields_.size() >= width) return;
    // Between blanks, a cell that is left out moves the later ones to the left.
    if (dialect_.separator == blank_runs && dialect_.tally(fields_).numbers < dialect_.numeric_count())
      refuse_width(fields_[0], fields_.size() - shift_);
    note_short_row(fields_[0], fields_.size() - shift_);
  }

  void note_short_row(const Field& first, std::size_t cells) {
    if (!shortest_ || cells < shortest_->second) shortest_ = {first, cells};
  }

  /// A row may stop before a column of notes.
  void check_shortest_row() {
    if (!shortest_) return;
    const auto [first, cells] = *shortest_;
    const auto holds_notes = [](const TableRows::Column& column) {
      return column.numbers == 0 && column.words > 0;
    };
    if (std::ranges::all_of(std::span(rows_.columns).subspan(cells), holds_notes)) return;
    if (dialect_.separator == blank_runs) refuse_width(first, cells);
    warn(first.place,
         fmt::format("this row has {} of {} cells; those at its end are taken as the missing ones", cells,
                     rows_.columns.size()));
  }

  void store_row(std::size_t at) {
    const std::size_t width = rows_.columns.size();
    if ((rows_.size() + 1) * width > limits::terms)
      source_.fail(at, fmt::format("the table exceeds the limit of {} cells", limits::terms));
    if (shift_ > 0) note_label(fields_[0]);
    if (std::ranges::any_of(fields_, [&](const Field& field) { return may_swallow_rows(field); }))
      long_cells_.add(at);
    double* row = end_of_cells();
    for (std::size_t k = 0; k < width; ++k)
      row[k] = k + shift_ < fields_.size() ? read_cell(fields_[k + shift_], rows_.columns[k]) : NAN;
    rows_.starts.push_back(static_cast<Place>(at));
  }

  double read_cell(const Field& field, TableRows::Column& column) {
    const Numeral numeral(field);
    const double value = numeral.value(mark_).value_or(NAN);
    if (std::isfinite(value)) {
      column.marks.note(numeral, field);
      if (column.numbers++ == 0) column.first_number = field;
      return value;
    }
    const CellKind kind = kind_of(field);
    column.missing += kind == CellKind::missing ? 1 : 0;
    column.formatted += kind == CellKind::formatted ? 1 : 0;
    if (kind == CellKind::empty || kind == CellKind::missing) return NAN;
    if (column.words++ == 0) column.first_word = field;
    note_label(field);
    return NAN;
  }

  void note_label(const Field& field) {
    if (may_label_summary(field.text)) rows_.summary_labels.emplace_back(rows_.size(), field);
  }

  /// Two stray quotation marks, such as ditto marks, make one cell of the rows between them.
  [[nodiscard]] bool may_swallow_rows(const Field& field) const {
    return field.quoted && field.text.find('\n') != std::string_view::npos &&
           field.text.find(dialect_.separator) != std::string_view::npos &&
           std::ranges::any_of(field.text, is_digit);
  }

  const Source& source_;
  std::string_view text_;
  const TableLayout& layout_;
  const Dialect& dialect_;
  const std::optional<Headings>& headings_;
  char mark_;
  std::size_t shift_;  // 1 with row names
  Fields fields_;
  TableRows rows_;
  double* cells_ = nullptr;  // of this reader's first row
  std::size_t at_ = 0;
  bool is_continuation_ = false;  // there are rows above this reader's
  bool has_failed_ = false;
  std::optional<std::pair<Field, std::size_t>> shortest_;  // a row's first cell, and its width
  LineWarnings units_{source_, "this line has no data, and is skipped as part of the headings"};
  LineWarnings comments_{source_, "this line is skipped as a comment"};
  LineWarnings empty_lines_{source_, "this empty line is skipped"};
  LineWarnings marked_rows_{source_, "this line starts with #, but fits the table and is read as data"};
  LineWarnings long_cells_{source_, "a quotation mark in this row makes one cell of several lines"};
};

}  // namespace

void TableRows::Column::append(const Column& below) {
  if (numbers == 0) first_number = below.first_number;
  if (words == 0) first_word = below.first_word;
  numbers += below.numbers;
  words += below.words;
  missing += below.missing;
  formatted += below.formatted;
  marks.merge(below.marks);
}

DecimalMark TableRows::decimal_marks() const {
  DecimalMark evidence;
  for (const Column& column : columns) {
    if (column.numbers > column.words) evidence.merge(column.marks);
  }
  return evidence;
}

TableRows read_rows(const Source& source, const TableLayout& layout, int threads) {
  std::optional<RowReader> reader(std::in_place, source, layout, '.');
  reader->read(threads);
  const DecimalMark::Decision decision = reader->decimal_mark();
  if (decision.mark == ',') reader.emplace(source, layout, ',').read(threads);
  TableRows rows = std::move(*reader).finish();
  if (!decision.warning.empty()) rows.warnings.push_back(decision.warning);
  return rows;
}

}  // namespace yand
