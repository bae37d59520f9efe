#pragma once

#include "solver/method.hpp"

namespace yand {

/// Looks both ways along a direction from a stationary point for a fall in f beyond rounding error, and
/// follows it. It finds the way down from a saddle, and also from an inflection, which H cannot show.
bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, Point& next);

}  // namespace yand
