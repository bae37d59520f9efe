#pragma once

#include "io/common/named_point.hpp"
#include "io/json/json_document.hpp"

namespace yand {

/// A list, one number for all, or an object by name. Variables that are not named keep the problem's start.
GivenPoint point_from_json(const JsonValue& value, const Problem& problem);

/// The `x` of an earlier result, the `start` of a problem, or a point alone.
GivenPoint point_from_json_file(const Source& source, const Problem& problem);

}  // namespace yand
