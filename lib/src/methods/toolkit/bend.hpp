#pragma once

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// −½ K⁻¹ D³f[d, d], Chebyshev's correction: how a path that sets out along d must bend for the gradient to
/// change only linearly. Empty if it need not.
Vector bend_of(Toolkit& toolkit, const Point& point, const Vector& direction);

}  // namespace yand
