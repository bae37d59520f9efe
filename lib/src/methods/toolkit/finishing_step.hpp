#pragma once

#include <optional>

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// A step along the Newton direction, or one like it, for where f is too coarse to show the decrease. It is
/// judged by the gradient, and taken only if it halves that.
std::optional<Step> finishing_step(Toolkit& toolkit, const Point& current, const Vector& direction,
                                   Point& next);

}  // namespace yand
