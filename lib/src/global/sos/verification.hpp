#pragma once

#include "global/sdp/identity.hpp"
#include "global/sos/frame.hpp"

namespace yand::global {

/// Turns Gram matrices that nearly meet an identity into a proof, and returns the lower bound that they prove
/// in exact arithmetic; −∞ if they prove none. It may change them a little.
///
/// The remainder, objective − Σ summands, is formed in intervals. A term of it in boxed variables is bounded
/// over the box (Jansson, Chaykin and Keil, 2007). Any other is added to the first entry of an unweighted
/// Gram matrix that has its monomial (Peyrl and Parrilo, 2008), and if there is none, is bounded over the box
/// too. Each matrix must then be semidefinite. scripts/check_certificate.py does the same in fractions.
///
/// `exact` receives intervals that hold the matrices of the proof, with the remainder in them. At every
/// feasible point, the objective is at least the bound plus those summands.
double verify(const FramedProgram& program, const Identity& identity, Grams& grams,
              std::vector<Interval>* exact = nullptr);

}  // namespace yand::global
