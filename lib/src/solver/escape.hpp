#pragma once

#include "solver/method.hpp"

namespace yand {

/// Looks both ways along a direction from a stationary point for a fall in f of more than `least_gain`, and
/// follows it. It finds the way down from a saddle, and also from an inflection, which H cannot show.
bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, double least_gain, Point& next);

}  // namespace yand
