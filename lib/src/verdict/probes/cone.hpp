#pragma once

#include "verdict/probes/walk.hpp"

namespace yand {

/// Where the Hessian has negative curvature but walls touch the point, a direction that has both that
/// curvature and room. Empty if none is found, which proves nothing: to decide it is NP-hard.
Vector feasible_negative_curvature(const Base& base);

}  // namespace yand
