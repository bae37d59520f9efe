#include "plot/level_sets.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "plot/style.hpp"

namespace yand::app {

std::string level_sets(Objective& objective, const FeasibleRegion& region, const Window& window,
                       double through) {
  constexpr int cells = 200;
  constexpr std::size_t levels = 14;
  std::vector<double> finite;
  std::string script = "# The objective on a grid: x, y, f\n$grid << END\n";
  for (int i = 0; i <= cells; ++i, script += '\n') {
    for (int j = 0; j <= cells; ++j) {
      const Corner x{std::lerp(window.low[0], window.high[0], 1.0 * i / cells),
                     std::lerp(window.low[1], window.high[1], 1.0 * j / cells)};
      const double f = objective.value(region.clamped(x));
      if (std::isfinite(f)) finite.push_back(f);
      script += fmt::format("{} {} {}\n", x[0], x[1], std::isfinite(f) ? f : 1e300);
    }
  }
  std::ranges::sort(finite);
  std::vector<double> heights{through};
  for (std::size_t k = 1; k < levels && !finite.empty(); ++k)
    heights.push_back(finite[finite.size() * k * k / (levels * levels)]);
  script += "END\nset contour\nunset surface\nset format '%.15g'\n";
  for (const std::string_view name : {"levels", "through"}) {
    script += fmt::format("set cntrparam levels discrete {:.17e}\nset table ${}\nsplot $grid\nunset table\n",
                          fmt::join(heights, ","), name);
    heights.resize(1);
  }
  return script + "unset contour\nset format\n";
}

std::string window_settings(const Window& window, const Problem& problem) {
  return fmt::format(
      "set xrange [{:.16e}:{:.16e}]\nset yrange [{:.16e}:{:.16e}]\nset xlabel {}\nset ylabel {}\n",
      window.low[0], window.high[0], window.low[1], window.high[1], verbatim(problem.variables[0]),
      verbatim(problem.variables[1]));
}

}  // namespace yand::app
