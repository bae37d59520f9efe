#pragma once

#include "core/evaluator.hpp"

namespace yand {

/// A step into a region of large rounding error may only seem to lower f. If the error at its end has grown
/// to cover the gain, this shortens the step until it has not, and returns false if nothing is left.
/// Measuring the error takes a few gradients, so it is done only for a gain that the slope cannot explain, or
/// one that is small beside `fall`.
bool keep_resolved(Evaluator& evaluator, const Point& current, double fall, Point& next);

}  // namespace yand
