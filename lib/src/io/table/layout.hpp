#pragma once

#include <string>
#include <vector>

#include "io/table/headings.hpp"
#include "model/source.hpp"

namespace yand {

/// What will be asked of a table. It tells the headings from the other lines of words.
struct WantedColumns {
  std::vector<std::string> names;
  std::size_t count = 1;  ///< 2 if a column after the first is asked for by its number
};

struct TableLayout {
  Dialect dialect;
  Top top;
};

/// The dialect under which the file has the wanted columns and the most rows agree, with its heading row.
/// Throws InputError if no row holds a number, or if commas could as well be decimal commas.
TableLayout find_layout(const Source& source, const WantedColumns& wanted);

}  // namespace yand
