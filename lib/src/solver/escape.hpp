#pragma once

#include "solver/method.hpp"

namespace yand {

/// Looks both ways along a direction from a stationary point for a fall in f of more than `least_gain`, and
/// follows it. It finds the way down from a saddle, and also from an inflection, which H cannot show.
/// With `bends`, it also tries the parabola on which the gradient across the direction stays zero.
bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, bool bends,
                  double least_gain, Point& next);

/// −½ K⁻¹ D³f[d, d], Chebyshev's correction: how a path that sets out along d must bend for the gradient to
/// change only linearly. Empty if it need not.
Vector bend_of(Toolkit& toolkit, const Point& point, const Vector& direction);

}  // namespace yand
