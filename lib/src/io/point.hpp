#pragma once

#include "io/json_document.hpp"
#include "io/named_point.hpp"

namespace yand {

/// A list, one number for all, or an object by name. Variables that are not named keep the problem's start.
GivenPoint point_from_json(const JsonValue& value, const Problem& problem);

/// The content of a point file: an earlier result, JSON, or numbers in a row or a column.
GivenPoint point_from_file(const Source& source, const Problem& problem);

}  // namespace yand
