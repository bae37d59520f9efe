#include "io/table/layout.hpp"

#include <algorithm>
#include <tuple>

#include "yand/error.hpp"

namespace yand {
namespace {

bool is_named(const TableLayout& layout) {
  return layout.top.headings && layout.top.headings->fit && layout.top.headings->matches > 0;
}

/// A comment counts only if it has the wanted names.
bool has_agreeing_headings(const TableLayout& layout) {
  const auto& headings = layout.top.headings;
  return is_named(layout) ||
         (headings && headings->fit && !headings->is_comment && !headings->has_stray_quote);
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
  for (const Dialect& dialect : possible_dialects(source.text))
    layouts.push_back({dialect, find_headings(source.text, dialect, wanted.names)});
  if (layouts.empty()) throw InputError(source.name + ": there are no rows of numbers");
  const auto merit = [&](const TableLayout& layout) {
    const std::size_t width = layout.dialect.width;
    return std::tuple(is_named(layout), width >= wanted.count, support(layout), width > 1);
  };
  const auto best = std::ranges::max_element(layouts, {}, merit);
  for (const TableLayout& rival : layouts) {
    if (&rival != &*best) refuse_tie(source, wanted, *best, rival);
  }
  return std::move(*best);
}

}  // namespace yand
