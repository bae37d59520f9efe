#pragma once

#include "global/sos/relaxation.hpp"

namespace yand::global {

/// If p, q and r are in [0, 1], then pqr + (1 − p)(1 − q)(1 − r) ≥ 0, and the cubic terms cancel. These
/// triangle inequalities (Padberg, 1989) close most of the gap that order 1 leaves on a quadratic in a box,
/// at far less than the cost of order 2. Returns those that the relaxation's moments break most, as rows for
/// variables in this box.
std::vector<PolynomialProgram::Constraint> broken_triangles(const Relaxation& relaxation,
                                                            const Sparsity& sparsity, const Box& box,
                                                            const Deadline& deadline);

}  // namespace yand::global
