#pragma once

#include "core/feasible_set.hpp"

// What each row says on its own, given the bounds of its variables.
namespace yand {

/// The limits of the variables, tightened by a few sweeps of bound propagation. They are not rounded
/// outwards, so they tell how wide a range is, and prove nothing. A variable that a row leaves only
/// rounding error gets none.
Box implied_bounds(const FeasibleSet& set);

/// A row that no point within the bounds meets, with those bounds. x then moves to the nearest of their
/// corners.
std::optional<WorkingSet> find_unreachable_row(const FeasibleSet& set, Vector& x);

}  // namespace yand
