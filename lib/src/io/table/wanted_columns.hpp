#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "support/text.hpp"

namespace yand {

/// In lower case, and without the sign of a comment before it.
inline std::string loose_name(std::string_view heading) {
  const std::size_t first = heading.find_first_not_of("#%!/ ");
  return lowercase(first == std::string_view::npos ? heading : heading.substr(first));
}

/// What will be asked of a table. It tells the headings from the other lines of words, and rows from notes.
struct WantedColumns {
  [[nodiscard]] bool has_name(std::string_view heading) const {
    return std::ranges::count(names, loose_name(heading), loose_name) > 0;
  }
  /// From 0, of all that are wanted under these headings.
  [[nodiscard]] std::vector<std::size_t> among(const std::vector<std::string>& headings) const {
    std::vector<std::size_t> columns = positions;
    for (std::size_t k = 0; k < headings.size(); ++k) {
      if (has_name(headings[k])) columns.push_back(k);
    }
    return columns;
  }

  std::vector<std::string> names;
  std::size_t count = 1;                   ///< 2 if a column after the first is asked for by its number
  std::vector<std::size_t> positions;      ///< from 0, of those that are known to be asked for by number
  bool may_have_notes = true;              ///< otherwise every line below the headings belongs to the table
  std::vector<std::string> only_compared;  ///< those of `names` that have no say in the origin of dates
};

}  // namespace yand
