#pragma once

#include <vector>

#include "eval/kernels/group.hpp"
#include "model/loop.hpp"

namespace yand {

/// Adds the groups for sign · loop, and returns its constant part. A loop's body is its shape already, so
/// nothing is sorted. Terms that share their variables stay together, and compute what they share once.
double add_loop_groups(const Loop& loop, double sign, std::vector<Group>& groups);

/// One term of a loop as inner terms, with the row of each pass in the multiplier's slot.
Group group_for_rows(const Loop& loop, WeightedNode term, std::span<const int> rows);

}  // namespace yand
