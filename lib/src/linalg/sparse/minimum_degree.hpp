#pragma once

#include <vector>

#include "support/deadline.hpp"
#include "yand/objective.hpp"

namespace yand {

/// SuiteSparse's approximate minimum degree ordering: the original index of each column.
std::vector<int> minimum_degree(const HessianPattern& pattern, const Deadline& deadline);

}  // namespace yand
