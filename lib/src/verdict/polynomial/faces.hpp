#pragma once

#include <cmath>
#include <functional>

#include "core/feasible_set.hpp"
#include "model/polynomial.hpp"
#include "support/deadline.hpp"
#include "verdict/probes/policy.hpp"

// Along u_j = c_j t^(w_j), the terms of a polynomial with the greatest w·α outgrow the others as t → ∞. Their
// exponents α lie on one face of the Newton polytope, and their sum at c is the leading coefficient. So a
// face whose terms can be negative gives a curve along which the polynomial is.
namespace yand {

/// Whether a coefficient can be told from zero. A search takes only such terms.
inline bool is_clear(Interval coefficient) {
  return !coefficient.contains(0) && std::isfinite(coefficient.middle());
}

struct FaceCurve {
  Vector coefficients;
  std::vector<int> weights;
  int degree = 0;      ///< w·α on the face
  double leading = 0;  ///< negative, or 0 where the face's terms only cancel

  [[nodiscard]] Vector at(double t) const;
};

enum class Approach {
  origin,  ///< all weights are negative, so the face is a lowest form
  far_out  ///< the face's degree is positive
};

struct FaceSearch {
  const Polynomial& polynomial;
  /// For each variable, the side of 0 that limits it, if any.
  const std::vector<Side>& sides;
  Approach approach;
  const VerdictPolicy& policy;
  Deadline deadline;
};

/// Offers curves until one is taken, and returns whether one was. It first tries the form of lowest or
/// highest degree, and then faces at random, so to find none proves nothing. It also offers
/// curves on which the leading terms cancel.
bool search_faces(const FaceSearch& search, const std::function<bool(const FaceCurve&)>& takes);

}  // namespace yand
