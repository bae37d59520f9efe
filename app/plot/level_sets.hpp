#pragma once

#include <string>

#include "plot/feasible_region.hpp"
#include "yand/problem.hpp"

namespace yand::app {

/// Defines $levels, curves that share the window evenly, and $through, the curve of one value.
std::string level_sets(Objective& objective, const FeasibleRegion& region, const Window& window,
                       double through);

/// The ranges of the axes, and the variables' names on them.
std::string window_settings(const Window& window, const Problem& problem);

}  // namespace yand::app
