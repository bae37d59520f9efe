#pragma once

#include "verdict/probes/walk.hpp"

namespace yand {

/// Where the Hessian has negative curvature but walls touch the point, a direction that has both that
/// curvature and room. Empty if none is found, which proves nothing: to decide it is NP-hard.
Vector feasible_negative_curvature(const Base& base);

/// A direction that leaves all the touching walls at once. A product of variables that are each at a bound of
/// zero changes in no other. Zero if no wall touches.
Vector away_from_walls(const ActiveSet& face, const Vector& x);

}  // namespace yand
