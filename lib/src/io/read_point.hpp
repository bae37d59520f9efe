#pragma once

#include "io/common/named_point.hpp"

namespace yand {

/// The content of a point file: an earlier result, JSON, or numbers in a row or a column.
GivenPoint point_from_file(const Source& source, const Problem& problem);

}  // namespace yand
