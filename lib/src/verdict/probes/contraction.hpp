#pragma once

#include "verdict/probes/walk.hpp"

namespace yand {

struct Contraction {
  /// The greatest relative change of the Hessian, in its own metric, over the Newton step and that step's
  /// rounding error. It vanishes at a regular minimum. It is 1 down the tail of exp(−x), and (p − 2)/(p − 1)
  /// beside x^p.
  double change = 0;
  Vector direction;  ///< in which the curvature changes most
};

/// For a positive definite Hessian with roughly this least eigenvalue, relative to its rows. A change of
/// `too_much` or more is measured again with a sharper rounding error, where there is one.
Contraction measure_contraction(const Base& base, double least_eigenvalue, double too_much);

}  // namespace yand
