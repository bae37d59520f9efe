#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "plot/feasible_region.hpp"
#include "plot/plot.hpp"

namespace yand::app {
namespace {

/// Okabe and Ito's colours, which readers with colour blindness can tell apart.
constexpr auto colours = std::to_array<std::string_view>(
    {"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"});

/// A gnuplot string. Marks are given as octal codes, so that none is taken for a quotation mark, a command or
/// a macro.
std::string literal(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    const bool is_plain = c >= 0x80 || c == ' ' || std::isalpha(c) != 0;
    quoted += is_plain ? std::string(1, static_cast<char>(c))
                       : fmt::format("\\{:03o}", c < ' ' ? int{' '} : int{c});
  }
  return quoted + '"';
}

std::string line_style(std::size_t k) {
  return fmt::format("lc rgb '{}' dt {} lw 1.6", colours[k % colours.size()], k / colours.size() % 5 + 1);
}

std::string window_settings(const Window& window, const Problem& problem) {
  return fmt::format("set xrange [{:e}:{:e}]\nset yrange [{:e}:{:e}]\nset xlabel {}\nset ylabel {}\n",
                     window.low[0], window.high[0], window.low[1], window.high[1],
                     literal(problem.variables[0]), literal(problem.variables[1]));
}

/// Defines $levels, curves that share the window evenly, and $through, the curve of one value.
std::string level_sets(Objective& objective, const FeasibleRegion& region, const Window& window,
                       double through) {
  constexpr int cells = 120;
  constexpr std::size_t levels = 14;
  std::vector<double> finite;
  std::string script = "$grid << END\n";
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
  script += "END\nset contour\nunset surface\n";
  for (const std::string_view name : {"levels", "through"}) {
    script += fmt::format("set cntrparam levels discrete {:.17e}\nset table ${}\nsplot $grid\nunset table\n",
                          fmt::join(heights, ","), name);
    heights.resize(1);
  }
  return script + "unset contour\n";
}

Window window_around(const std::vector<Trace>& traces) {
  Window window{traces[0].rows[0].x, traces[0].rows[0].x};
  for (const Trace& trace : traces) {
    for (const Trace::Row& row : trace.rows) {
      for (int k = 0; k < 2; ++k) {
        window.low[k] = std::min(window.low[k], row.x[k]);
        window.high[k] = std::max(window.high[k], row.x[k]);
      }
    }
  }
  const double widest = std::max(window.high[0] - window.low[0], window.high[1] - window.low[1]);
  for (int k = 0; k < 2; ++k) {
    const double span = window.high[k] - window.low[k];
    const double margin =
        std::max(0.25 * (span > 0 ? span : (widest > 0 ? widest : 4)), 1e-4 * std::abs(window.low[k]));
    window.low[k] -= margin;
    window.high[k] += margin;
  }
  return window;
}

/// Columns: iteration, |f − f*|, ‖∇f‖, T_k, x, y, and 1 where the point is not elliptic. What a logarithmic
/// axis cannot show is NaN.
std::string data_block(const Trace& trace, std::size_t number, bool maximize) {
  const auto best = maximize ? std::ranges::max(trace.rows, {}, &Trace::Row::f)
                             : std::ranges::min(trace.rows, {}, &Trace::Row::f);
  const auto positive = [](double value) {
    return value > 0 && std::isfinite(value) ? fmt::format("{}", value) : "NaN";
  };
  std::string block = fmt::format("$run{} << END\n", number);
  for (std::size_t k = 0; k < trace.rows.size(); ++k) {
    const Trace::Row& row = trace.rows[k];
    block += fmt::format("{} {} {} {} {} {} {}\n", k,
                         positive(std::abs(row.f - trace.optimum.value_or(best.f))), positive(row.grad_norm),
                         positive(row.tangent_norm), row.x[0], row.x[1], row.elliptic ? 0 : 1);
  }
  return block + "END\n";
}

std::string curves(const std::vector<Trace>& traces, int x, int y, bool with_key) {
  std::vector<std::string> parts;
  bool marked = false;
  for (std::size_t k = 0; k < traces.size(); ++k) {
    const std::string title =
        with_key && !traces[k].label.empty() ? "title " + literal(traces[k].label) : "notitle";
    parts.push_back(fmt::format("$run{} using {}:{} with linespoints {} pt 7 ps {} {}", k, x, y,
                                line_style(k), traces[k].rows.size() > 60 ? 0 : 0.5, title));
    if (std::ranges::all_of(traces[k].rows, &Trace::Row::elliptic)) continue;
    parts.push_back(
        fmt::format("$run{} using {}:($7 > 0 ? ${} : NaN) with points pt 6 ps 1.3 lc rgb 'black' {}", k, x, y,
                    with_key && !std::exchange(marked, true) ? "title 'not elliptic'" : "notitle"));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// The invisible line keeps the axes defined when a run has nothing to show on them.
std::string history_panel(const std::vector<Trace>& traces, int column, std::string_view title,
                          double Trace::Row::*field, bool with_key) {
  const auto shows = [&](const Trace& trace) {
    return std::ranges::any_of(trace.rows, [&](const auto& row) { return row.*field > 0; });
  };
  const bool empty =
      column == 2 ? std::ranges::all_of(traces, [](const Trace& t) { return t.rows[0].f == t.rows.back().f; })
                  : std::ranges::none_of(traces, shows);
  return fmt::format("set title {}\nplot {}{}\n", literal(title), curves(traces, 1, column, with_key),
                     empty ? ", 1 lt nodraw notitle" : "");
}

struct Panel {
  std::string data;  ///< which cannot be defined inside a multiplot
  std::string commands;
};

Panel path_panel(const std::vector<Trace>& traces, const Problem& problem, Objective& objective) {
  const FeasibleRegion region(problem.constraints);
  Window window = window_around(traces);
  region.fit(window);
  const FeasibleRegion::Drawing walls = region.draw(window);
  return {
      level_sets(objective, region, window, objective.value(region.clamped(traces[0].rows[0].x))) +
          walls.data,
      fmt::format(
          "{}set title 'path over the level sets'\nplot $levels with lines lc rgb '#BBBBBB' notitle{}, {}\n",
          window_settings(window, problem), walls.items, curves(traces, 5, 6, false))};
}

}  // namespace

void Trace::add(const Iteration& iteration) {
  const Step step = iteration.step.value_or(Step{});
  rows.push_back({iteration.f,
                  iteration.grad_norm,
                  step.tangent_norm.value_or(NAN),
                  step.ellipticity.value_or(Ellipticity::elliptic) == Ellipticity::elliptic,
                  {iteration.x.front(), iteration.x.back()}});
}

Figure run_figure(const std::vector<Trace>& traces, const Problem& problem, Objective& objective) {
  const bool planar = problem.variables.size() == 2;
  Figure figure{planar ? 960 : 1320, planar ? 720 : 420, ""};
  std::size_t longest = 2;
  for (std::size_t k = 0; k < traces.size(); ++k) {
    figure.script += data_block(traces[k], k, problem.maximize);
    longest = std::max(longest, traces[k].rows.size());
  }
  const auto [path_data, path_commands] = planar ? path_panel(traces, problem, objective) : Panel();
  figure.script += path_data;
  figure.script += fmt::format("set multiplot layout {} title {}\nset key top right opaque\n",
                               planar ? "2,2" : "1,3", literal(problem.name));
  figure.script += path_commands;
  figure.script += fmt::format(
      "set autoscale y\nset xrange [0:{}]\nset logscale y\nset format y '%.0e'\nset grid\nset xlabel "
      "'iteration'\nunset ylabel\n",
      longest - 1);
  if (longest < 8) figure.script += "set xtics 1\n";
  figure.script +=
      history_panel(traces, 2, traces[0].optimum ? "|f - f*|" : "|f - best f|", &Trace::Row::f, true);
  figure.script += history_panel(traces, 3, "gradient norm", &Trace::Row::grad_norm, false);
  figure.script += history_panel(traces, 4, "T_k", &Trace::Row::tangent_norm, false) + "unset multiplot\n";
  return figure;
}

Figure direction_figure(const Direction& direction, const Problem& problem, Objective& objective) {
  const Corner at{problem.start[0], problem.start[1]};
  const auto length = [](const std::vector<double>& v) { return std::hypot(v[0], v[1]); };
  const double size = 1 + std::hypot(at[0], at[1]);
  const double reach =
      direction.newton.empty() ? size / 2 : std::clamp(length(direction.newton), 1e-3 * size, size);
  const Window window{{at[0] - 2 * reach, at[1] - 2 * reach}, {at[0] + 2 * reach, at[1] + 2 * reach}};
  const FeasibleRegion region(problem.constraints);
  const FeasibleRegion::Drawing walls = region.draw(window);
  Figure figure{640, 700,
                level_sets(objective, region, window, objective.value(at)) + walls.data +
                    window_settings(window, problem)};
  const double sign = problem.maximize ? 1 : -1;
  const std::array<std::pair<std::string_view, std::vector<double>>, 3> arrows{{
      {"affine normal", direction.direction},
      {"Newton", direction.newton},
      {problem.maximize ? "steepest ascent" : "steepest descent",
       {sign * direction.gradient[0], sign * direction.gradient[1]}},
  }};
  std::string plot =
      "plot $levels with lines lc rgb '#CCCCCC' notitle, $through with lines lc rgb 'black' lw 1.5 title "
      "'level set'" +
      walls.items;
  for (std::size_t k = 0; k < arrows.size(); ++k) {
    const auto& [name, v] = arrows[k];
    if (v.empty()) continue;
    // Lengths differ, so that arrows in the same direction all show.
    const double scale = (1.5 - 0.3 * static_cast<double>(k)) * reach / length(v);
    figure.script +=
        fmt::format("$arrow{} << END\n{} {} {} {}\nEND\n", k, at[0], at[1], scale * v[0], scale * v[1]);
    plot += fmt::format(", $arrow{} with vectors head filled size screen 0.02,18 {} title '{}'", k,
                        line_style(k), name);
  }
  const std::string title =
      fmt::format("{}, T = {:.4g}", to_string(direction.ellipticity.value_or(Ellipticity::parabolic)),
                  direction.tangent_norm);
  figure.script += fmt::format("set size ratio -1\nset key below\nset title {}\n{}\n", literal(title), plot);
  return figure;
}

}  // namespace yand::app
