#pragma once

#include <string>
#include <vector>

#include "io/table/headings.hpp"
#include "model/source.hpp"

namespace yand {

struct TableLayout {
  Dialect dialect;
  Top top;
  std::vector<std::size_t> wanted;         ///< the cells of a row that will be asked for
  std::optional<std::size_t> end_of_rows;  ///< of those that are plainly no notes
  std::size_t end = 0;                     ///< where the notes below the table start, or the text ends
};

/// The dialect under which the file has the wanted columns and the most rows agree, with its heading row.
/// Throws InputError if no row holds a number, or if commas could as well be decimal commas.
TableLayout find_layout(const Source& source, const WantedColumns& wanted);

}  // namespace yand
