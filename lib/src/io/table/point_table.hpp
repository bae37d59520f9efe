#pragma once

#include "io/common/named_point.hpp"

namespace yand {

/// Numbers in a row or a column, under titles and headings or beside names, or as name=value pairs.
/// With `one_for_all`, a single number stands for every variable.
GivenPoint point_from_table(const Source& source, char separator, const Problem& problem,
                            bool one_for_all = false);

}  // namespace yand
