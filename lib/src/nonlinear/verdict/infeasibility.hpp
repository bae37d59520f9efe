#pragma once

#include "feasible/phase_one.hpp"
#include "nonlinear/newton/program.hpp"

namespace yand::nonlinear {

/// Bounds that cross, or a row whose range over the bounds misses its limits. This is quick.
std::optional<Conflict> evident_conflict(const Program& program);

/// Phase one for the linear constraints alone, from x.
FeasibleStart meet_linear_part(Program& program, const Vector& x);

}  // namespace yand::nonlinear
