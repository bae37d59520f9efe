#pragma once

namespace yand {

/// That a polynomial is unbounded below along a curve.
enum class Certainty {
  none,
  within_rounding,  ///< if the terms of higher order, which cancel to within rounding error, do so exactly
  exact             ///< its leading coefficient is negative, by interval arithmetic
};

}  // namespace yand
