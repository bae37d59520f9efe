#include "plot/level_sets.hpp"

#include <fmt/format.h>

#include "plot/axes.hpp"

namespace yand::app {

std::string level_sets(Objective& objective, const FeasibleRegion& region, const Window& window,
                       double through) {
  const HeightMap map(window, [&](const Corner& x) { return objective.value(region.clamped(x)); });
  std::string levels;
  for (const double level : map.levels()) levels += map.curves(level);
  // gnuplot warns of a block without points.
  return fmt::format("# Level curves: x, y\n$levels << END\n{1}{0}END\n$through << END\n{2}{0}END\n",
                     fmt::format("{} {}\n", window.low[0], window.low[1]), levels, map.curves(through));
}

std::string window_settings(const Window& window, const Problem& problem) {
  return linear_axis('x', window.low[0], window.high[0], problem.variables[0]) +
         linear_axis('y', window.low[1], window.high[1], problem.variables[1]);
}

}  // namespace yand::app
