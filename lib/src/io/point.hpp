#pragma once

#include <vector>

#include "io/json_document.hpp"
#include "yand/problem.hpp"

namespace yand {

/// A list, one number for all, or an object by name. Variables that are not named keep the problem's start.
std::vector<double> point_from_json(const JsonValue& value, const Problem& problem);

/// The content of a point file: an earlier result, JSON, or numbers in a row or a column.
std::vector<double> point_from_file(const Source& source, const Problem& problem);

}  // namespace yand
