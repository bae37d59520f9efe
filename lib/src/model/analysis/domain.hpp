#pragma once

#include "model/analysis/pieces.hpp"

namespace yand {

/// Adds the linear inequalities that a model's logarithms and roots imply, such as x ≥ 0 for log(x). One on a
/// single variable becomes a bound. Unless `point` is empty, each factor of an operand such as x·y or x/y
/// keeps the sign that it has at `point`, or is positive if it is zero there. Operands that are not affine,
/// and those in a branch, add nothing. The constraints must have both bounds for each variable.
void add_domain_constraints(Pieces& pieces, std::span<const double> point, Constraints& constraints);

}  // namespace yand
