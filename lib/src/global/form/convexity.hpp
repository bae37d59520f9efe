#pragma once

#include "global/form/factorable.hpp"

namespace yand::global {

/// The objective, less each row's distance from its limit times its multiplier. It is at most f at every
/// feasible point: a multiplier whose sign would spoil that is left out. They are given by the rows' numbers.
Sum lagrangian_of(const Factorable& form, ConstSpan multipliers);

/// Whether the sum is convex over the bounds, by the rules of composition (Grant, Boyd and Ye, 2006), with
/// its quadratic terms judged together. `most_work` limits the entries of their matrix.
bool is_convex(const Factorable& form, const Sum& sum, double most_work, const Deadline& deadline);

/// For a convex Lagrangian and a point beside its minimiser: a number that it stays above wherever the bounds
/// and the linear equalities hold. It is −∞ if none can be proved.
double convex_bound(const Factorable& form, const Sum& lagrangian, ConstSpan x, double most_work,
                    const Deadline& deadline);

}  // namespace yand::global
