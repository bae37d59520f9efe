#pragma once

#include <optional>

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// A Newton step for where f is too coarse to show the decrease. It is judged by the gradient, and taken only
/// if it halves that. With `gradient_is_noise` the slopes cannot guide a search either, so the whole step is
/// tried.
std::optional<Step> finishing_step(Toolkit& toolkit, const Point& current, bool gradient_is_noise,
                                   Point& next);

}  // namespace yand
