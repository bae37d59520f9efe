#pragma once

#include "global/sdp/identity.hpp"
#include "global/sos/frame.hpp"

namespace yand::global {

/// Multiplies the summands out, and drops each basis monomial whose row of the Gram matrix must be zero.
Identity build_identity(FramedProgram& program, std::vector<Summand> summands, const Deadline& deadline);

}  // namespace yand::global
