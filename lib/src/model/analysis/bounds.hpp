#pragma once

#include "model/interval.hpp"
#include "model/model.hpp"

namespace yand {

/// A lower bound on sign · model wherever it is defined, by interval arithmetic; −∞ if that gives none.
long double lower_bound_of(const Model& model, double sign);

/// For each row, a range that holds the sum of its nonlinear terms wherever x is in the box.
std::vector<Interval> ranges_of_row_terms(const Model& model, std::span<const Interval> box);

}  // namespace yand
