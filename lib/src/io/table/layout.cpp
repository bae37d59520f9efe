#include "io/table/layout.hpp"

#include <algorithm>
#include <tuple>

#include "io/table/notes.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

TableLayout layout_under(const Dialect& dialect, std::string_view text, const WantedColumns& wanted) {
  TableLayout layout{dialect, find_headings(text.substr(0, dialect.end), dialect, wanted)};
  const auto& headings = layout.top.headings;
  layout.wanted = wanted.among(headings ? headings->names : std::vector<std::string>());
  for (std::size_t& cell : layout.wanted) cell += headings && headings->has_row_names ? 1 : 0;
  if (wanted.may_have_notes)
    layout.end_of_rows = end_of_sound_rows(text, dialect, layout.wanted, layout.top.first_row);
  layout.end = start_of_notes(text, dialect, layout.end_of_rows);
  return layout;
}

bool is_named(const TableLayout& layout) {
  return layout.top.headings && layout.top.headings->fit && layout.top.headings->matches > 0;
}

/// A comment counts only if it has the wanted names.
bool has_agreeing_headings(const TableLayout& layout) {
  const auto& headings = layout.top.headings;
  return is_named(layout) || (headings && headings->fit && !headings->is_comment && !headings->is_doubtful);
}

std::size_t support(const TableLayout& layout) {
  return layout.dialect.agreeing + (has_agreeing_headings(layout) ? 1 : 0);
}

/// A comma or a blank can part two numbers, or be part of one. Only headings can tell which.
void refuse_tie(const Source& source, const WantedColumns& wanted, const TableLayout& chosen,
                const TableLayout& rival) {
  // A faulty row must not decide between them.
  const std::size_t faulty_rows = has_agreeing_headings(chosen) || rival.dialect.agreeing < 2 ? 0 : 1;
  const Dialect& ours = chosen.dialect;
  const Dialect& theirs = rival.dialect;
  if ((is_named(chosen) && !is_named(rival)) || support(rival) + faulty_rows < support(chosen) ||
      theirs.width < wanted.count)
    return;
  const bool is_unsplit = theirs.separator == no_separator;
  if (is_unsplit && has_agreeing_headings(chosen)) return;
  constexpr std::string_view advice = "Add a row of headings, and ask for the columns by name.";
  if (ours.separator == ',' && theirs.comma_number && (is_unsplit || theirs.separator == blank_runs))
    source.fail(theirs.comma_number->place, "the commas could separate cells or be decimal commas", advice);
  if (ours.separator == blank_runs && is_unsplit)
    source.fail(chosen.top.first_row, "the blanks could separate cells or group thousands", advice);
}

}  // namespace

TableLayout find_layout(const Source& source, const WantedColumns& wanted) {
  std::vector<TableLayout> layouts;
  const std::string_view text = source.text;
  const auto judge = [&](char separator) {
    return wanted.may_have_notes ? dialect_above_notes(text, separator, wanted) : Dialect(text, separator);
  };
  const auto layout_for = [&](const Dialect& dialect) { return layout_under(dialect, text, wanted); };
  std::ranges::transform(possible_dialects(text, judge), std::back_inserter(layouts), layout_for);
  // Rows with tabs may have headings with blanks.
  if (!layouts.empty() && layouts[0].dialect.separator == '\t' && layouts[0].dialect.all_agree &&
      !is_named(layouts[0])) {
    if (TableLayout by_blanks = layout_for(judge(blank_runs)); is_named(by_blanks))
      layouts.push_back(std::move(by_blanks));
  }
  if (layouts.empty()) throw InputError(source.name + ": there are no rows of numbers");
  const auto merit = [&](const TableLayout& layout) {
    const std::size_t width = layout.dialect.width;
    const std::size_t matches = is_named(layout) && layout.top.headings ? layout.top.headings->matches : 0;
    // What is a row under the same headings must not be written off as a note.
    return std::tuple(matches, width >= wanted.count, matches > 0 ? layout.end_of_rows.value_or(0) : 0,
                      support(layout), width > 1);
  };
  const auto best = std::ranges::max_element(layouts, {}, merit);
  for (const TableLayout& rival : layouts) {
    if (&rival != &*best) refuse_tie(source, wanted, *best, rival);
  }
  return std::move(*best);
}

}  // namespace yand
