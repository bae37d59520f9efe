#pragma once

#include "nonlinear/newton/program.hpp"

namespace yand::nonlinear {

/// Constraints that no point meets together: the linear ones alone, or a row whose range over the bounds
/// misses its limits. Nothing if neither shows.
std::optional<Conflict> prove_infeasible(Program& program, const Vector& x);

}  // namespace yand::nonlinear
