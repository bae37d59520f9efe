#pragma once

#include "global/sdp/identity.hpp"
#include "global/sos/frame.hpp"

namespace yand::global {

/// A polynomial in few of the variables that is at most the objective at every feasible point, and all but
/// equal to it at x.
///
/// The summands of a proof add up to the gap at x. On a long chain only a few of them are not zero there,
/// around the places where the relaxation is loose. The excerpt is the bound plus those and their neighbours.
/// A stronger relaxation of it costs little, and closes the same gap.
///
/// The summands that are left out come to at most `loss` at x. Nothing if that would keep too many.
std::optional<Polynomial> excerpt_of(const FramedProgram& program, const Identity& identity, Grams grams,
                                     ConstSpan x, double loss, const Deadline& deadline);

}  // namespace yand::global
