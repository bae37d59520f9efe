#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "plot/level_sets.hpp"
#include "plot/plot.hpp"
#include "plot/style.hpp"

namespace yand::app {

Figure direction_figure(const Direction& direction, const Problem& problem, Objective& objective) {
  constexpr Frame frame{80, 40, 520, 520};
  const Corner at{problem.start[0], problem.start[1]};
  const auto length = [](const std::vector<double>& v) { return std::hypot(v[0], v[1]); };
  const double size = 1 + std::hypot(at[0], at[1]);
  const double reach =
      direction.newton.empty() ? size / 2 : std::clamp(length(direction.newton), 1e-3 * size, size);
  const Window window{{at[0] - 2 * reach, at[1] - 2 * reach}, {at[0] + 2 * reach, at[1] + 2 * reach}};
  const FeasibleRegion region(problem.constraints);
  const FeasibleRegion::Drawing limits = region.draw(window);
  Figure figure{640, frame.top + frame.height + 60,
                level_sets(objective, region, window, objective.value(at)) + limits.data};
  // Under an equality, the only way to go is along its line.
  const bool is_on_line =
      !std::ranges::equal(problem.constraints.row_lower, problem.constraints.row_upper, std::not_equal_to());
  const double sign = problem.maximize ? 1 : -1;
  const std::array<std::pair<std::string_view, std::vector<double>>, 3> arrows{{
      {"affine normal", direction.direction},
      {"Newton", direction.newton},
      {problem.maximize ? "steepest ascent" : "steepest descent",
       is_on_line ? direction.direction
                  : std::vector{sign * direction.gradient[0], sign * direction.gradient[1]}},
  }};
  const std::string level_style = "lines lc rgb 'black' lw 1.5";
  std::string plot = fmt::format("plot $levels with lines lc rgb '#CCCCCC'{}, \\\n  $through with {}",
                                 limits.items, level_style);
  Legend legend;
  for (std::size_t k = 0; k < arrows.size(); ++k) {
    const auto& [name, v] = arrows[k];
    if (v.empty()) continue;
    // Lengths differ, so that arrows in the same direction all show.
    const double scale = (1.5 - 0.3 * static_cast<double>(k)) * reach / length(v);
    figure.data +=
        fmt::format("$arrow{} << END\n{} {} {} {}\nEND\n", k, at[0], at[1], scale * v[0], scale * v[1]);
    plot += fmt::format(", \\\n  $arrow{} with vectors head filled size screen 0.02,18 {}", k, line_style(k));
    legend.add("lines " + line_style(k), name);
  }
  legend.add(level_style, "level set");
  const std::string tangent_style = "lines dt 2 lc rgb '#555555'";
  const double stretch = 1.5 * reach / length(direction.gradient);
  const Corner along{-stretch * direction.gradient[1], stretch * direction.gradient[0]};
  if (!is_on_line && std::isfinite(along[0] + along[1])) {
    figure.data += fmt::format("$tangent << END\n{} {}\n{} {}\nEND\n", at[0] - along[0], at[1] - along[1],
                               at[0] + along[0], at[1] + along[1]);
    plot += ", \\\n  $tangent with " + tangent_style;
    legend.add(tangent_style, "tangent");
  }
  for (const auto& [style, name] : limits.keys) legend.add(style, name);
  figure.height += legend.height(figure.width);
  figure.commands = fmt::format(
      "{}set multiplot\n{}{}set title '{}, {{/:Italic T}} = {:.4g}'\n{}, \\\n  $arrow0 with points pt 7 ps "
      "0.9 lc rgb 'black'\n{}unset multiplot\n",
      common_settings, frame_settings(frame, figure), window_settings(window, problem),
      to_string(direction.ellipticity.value_or(Ellipticity::parabolic)), direction.tangent_norm, plot,
      legend.commands(figure));
  return figure;
}

}  // namespace yand::app
