#pragma once

#include "nonlinear/newton/program.hpp"

// How the iterates of a barrier method stay strictly inside their limits.
namespace yand::nonlinear {

/// The greatest t ≤ 1 up to which values + t·first + t²·second keep 1 − `fraction` of each value. `second`
/// may be empty.
double longest_step(const Vector& values, const Vector& first, const Vector& second, double fraction);

/// Moves v[begin, end) at least `share` of its unit away from each limit, or of the distance between two.
void push_inside(const Program& program, const Formulation& formulation, double share, Index begin, Index end,
                 Vector& v);

/// Undoes the rounding that has put a variable on its limit.
void keep_inside(const Formulation& formulation, Vector& v);

/// Gives a slack its row's value where that is further inside, which lowers both the barrier and c − s.
void reset_slacks(const Formulation& formulation, Iterate& point);

/// Keeps each multiplier within a wide factor of μ/gap, so that Σ stays related to the barrier's curvature.
void clamp_multipliers(const Formulation& formulation, double mu, Iterate& point);

}  // namespace yand::nonlinear
