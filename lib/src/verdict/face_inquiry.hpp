#pragma once

#include "verdict/inquiry.hpp"

namespace yand {

/// `gather_evidence` under constraints. Where the run may end, curvature is judged on the face of those
/// constraints whose multipliers are clear of zero. Afterwards the face is as it was, and the point has a new
/// id.
Findings gather_evidence_on_face(Toolkit& toolkit, const Watch& watch, Point& point, Occasion occasion);

/// `gather_evidence_along`, for a ray that may leave the face.
Findings gather_evidence_off_face(Toolkit& toolkit, const Watch& watch, Point& point,
                                  const Vector& direction);

}  // namespace yand
