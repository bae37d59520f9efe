#pragma once

#include "verdict/inquiry.hpp"

namespace yand {

/// `gather_evidence` under constraints. Where the run may end, curvature is judged on the face of those
/// constraints whose multipliers are clear of zero. Afterwards the face is as it was, and the point has a new
/// id.
Findings gather_evidence_on_face(Toolkit& toolkit, const Watch& watch, Point& point, Occasion occasion);

/// Whether f falls for ever on a feasible ray from a point, near this direction. The ray may leave the face.
/// Afterwards the face is as it was, and the current point has a new id.
Evidence look_for_free_ray(Toolkit& toolkit, const Watch& watch, Point& current, const Vector& from,
                           Vector direction);

}  // namespace yand
