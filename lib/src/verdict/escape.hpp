#pragma once

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// What the Hessian shows at a point that is taken as stationary.
Curvature curvature_at(Toolkit& toolkit, const Point& point);

/// Looks both ways along a direction from a stationary point for a fall in f of more than `least_gain`, and
/// follows it. It finds the way down from a saddle, and also from an inflection, which H cannot show.
/// With `bends`, it also tries the parabola on which the gradient across the direction stays zero.
bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, bool bends,
                  double least_gain, Point& next);

}  // namespace yand
