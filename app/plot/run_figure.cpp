#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "plot/level_sets.hpp"
#include "plot/plot.hpp"
#include "plot/style.hpp"

namespace yand::app {
namespace {

// In pixels: a panel's frame, and the room that its labels take.
constexpr int frame_width = 380;
constexpr int frame_height = 280;
constexpr int left_room = 85;
constexpr int right_room = 20;
constexpr int top_room = 20;
constexpr int bottom_room = 60;
constexpr int title_room = 24;

constexpr std::string_view start_style = "points pt 5 ps 1.1 lc rgb 'black'";
constexpr std::string_view end_mark = "points pt 3 ps 1.7 lw 1.5";
constexpr std::string_view failure_mark = "points pt 2 ps 1.7 lw 2.5";
constexpr std::string_view zero_mark = "points pt 11 ps 1.2";
constexpr std::string_view not_elliptic_style = "points pt 6 ps 1.2 lc rgb '#444444'";

/// A smaller T_k is the rounding error of zero.
constexpr double least_tangent = 1e-12;

/// The values of one logarithmic panel. Zeros are drawn on its bottom edge.
struct Extent {
  void add(double value) {
    has_zero = has_zero || value == 0;
    if (!(value > 0 && std::isfinite(value))) return;
    least = std::min(least, value);
    most = std::max(most, value);
  }
  /// The exponents at the bottom and the top.
  [[nodiscard]] std::pair<double, double> decades() const {
    if (most == 0) return {-1, 0};
    const double top = std::floor(std::log10(most) + 1.05);
    const double bottom = std::ceil(std::log10(least) - 1.05);
    constexpr double zero_share = 0.15;  // of the panel
    return {std::max(-307.0, bottom - (has_zero ? std::ceil(zero_share * (top - bottom)) : 0)),
            std::min(top, 308.0)};
  }

  [[nodiscard]] std::string tics() const {
    constexpr double most_tics = 7;
    const auto [bottom, top] = decades();
    const double step = std::ceil((top - bottom) / most_tics);
    std::vector<std::string> list;
    if (has_zero) list.emplace_back("'0' bottom");
    for (double k = step * std::ceil((bottom + (has_zero ? step / 2 : 0)) / step); k <= top; k += step)
      list.push_back(fmt::format("'10^{{{}{}}}' 1e{}", k < 0 ? "−" : "", std::abs(k), k + 0.0));
    return fmt::format("set ytics ({})", fmt::join(list, ", "));
  }

  double least = std::numeric_limits<double>::max();
  double most = 0;
  bool has_zero = false;
};

/// The columns of a run's data block.
enum Column : int { counter = 1, gap, gradient, tangent, first_x, second_x, not_elliptic };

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
    constexpr double margin_share = 0.15;
    const double span = window.high[k] - window.low[k];
    const double margin = std::max(margin_share * (span > 0 ? span : (widest > 0 ? widest : 4)),
                                   1e-11 * std::abs(window.low[k]));
    window.low[k] -= margin;
    window.high[k] += margin;
  }
  return window;
}

/// Widens the window until both axes have one scale, so that angles are true. It returns false, and leaves
/// the window, if the path would then be a flat line.
bool equalize(Window& window) {
  constexpr double most_widening = 100;
  const Corner pixels{frame_width, frame_height};
  const Corner scales{(window.high[0] - window.low[0]) / pixels[0],
                      (window.high[1] - window.low[1]) / pixels[1]};
  const int fine = scales[0] < scales[1] ? 0 : 1;
  if (!(scales[1 - fine] <= most_widening * scales[fine])) return false;
  const double more = (scales[1 - fine] - scales[fine]) * pixels[fine] / 2;
  window.low[fine] -= more;
  window.high[fine] += more;
  return true;
}

class RunFigure {
 public:
  RunFigure(const std::vector<Trace>& traces, const Problem& problem)
      : traces_(traces),
        problem_(problem),
        region_(problem.variables.size() == 2 ? problem.constraints : Constraints{}) {
    for (const Trace& trace : traces) {
      if (!trace.succeeded) continue;
      double& best = best_solved_.try_emplace(trace.parameters, trace.rows.back().f).first->second;
      best = better_of(best, trace.rows.back().f);
    }
    const auto length = [](const Trace& trace) { return trace.rows.size(); };
    longest_ = length(*std::ranges::max_element(traces, {}, length));
    constexpr std::size_t squashed = 8;  // a run that gets less than this share of a linear axis
    constexpr std::size_t short_axis = 40;
    is_logarithmic_ =
        longest_ > short_axis && longest_ > squashed * length(*std::ranges::min_element(traces, {}, length));
  }

  Figure draw(Objective& objective) && {
    for (std::size_t k = 0; k < traces_.size(); ++k) add_data(k);
    const bool is_planar = problem_.variables.size() == 2;
    const bool has_tangents = extents_[tangent].most > 0;
    if (!has_tangents) extents_[tangent] = {};
    if (is_planar) plan_paths();
    const int panels = 2 + (is_planar ? 1 : 0) + (has_tangents ? 1 : 0);
    columns_ = panels == 4 ? 2 : panels;
    const Legend legend = make_legend(is_planar);
    figure_.width = columns_ * (left_room + frame_width + right_room);
    figure_.height = title_room + panels / columns_ * (top_room + frame_height + bottom_room) +
                     legend.height(figure_.width);
    figure_.commands = fmt::format("{}set multiplot title {}\n", common_settings, verbatim(problem_.name));
    if (is_planar) draw_paths(objective);
    figure_.commands += history_settings();
    draw_history(gap, traces_[0].optimum ? "|{/:Italic f}\u00A0−\u00A0{/:Italic f}*|"
                                         : "|{/:Italic f}\u00A0−\u00A0best\u00A0{/:Italic f}|");
    draw_history(gradient, "‖∇{/:Italic f}‖");
    if (has_tangents) draw_history(tangent, "{/:Italic T}_{/:Italic k}");
    figure_.commands += legend.commands(figure_) + "unset multiplot\n";
    return std::move(figure_);
  }

 private:
  template <class Test>
  [[nodiscard]] bool any_row(const Test& test) const {
    return std::ranges::any_of(traces_,
                               [&](const Trace& trace) { return std::ranges::any_of(trace.rows, test); });
  }

  [[nodiscard]] double better_of(double a, double b) const {
    return problem_.maximize ? std::max(a, b) : std::min(a, b);
  }

  /// A run is held against the solved runs of its objective. Otherwise one that is unsolved, or has found a
  /// worse minimum, would seem to have arrived.
  [[nodiscard]] double best_value(const Trace& trace) const {
    const auto solved = best_solved_.find(trace.parameters);
    // Points that break a nonlinear constraint can be lower than the optimum.
    if (!problem_.constraints.is_linear())
      return solved != best_solved_.end() ? solved->second : trace.rows.back().f;
    double best = solved != best_solved_.end() ? solved->second : trace.rows[0].f;
    for (const Trace::Row& row : trace.rows) best = better_of(best, row.f);
    return best;
  }

  /// A long run is thinned, beyond what the eye can tell.
  void add_data(std::size_t number) {
    constexpr std::size_t rows_per_doubling = 500;
    const Trace& trace = traces_[number];
    const double target = trace.optimum.value_or(best_value(trace));
    const auto entry = [&](Column column, double value) {
      if (column == tangent && value < least_tangent) value = 0;
      extents_[column].add(value);
      return std::isfinite(value) ? fmt::format("{}", value) : "NaN";
    };
    const auto line = [&](std::size_t k) {
      const Trace::Row& row = trace.rows[k];
      return fmt::format("{} {} {} {} {} {} {}\n", k, entry(gap, std::abs(row.f - target)),
                         entry(gradient, row.grad_norm), entry(tangent, row.tangent_norm), row.x[0], row.x[1],
                         row.elliptic ? 0 : 1);
    };
    figure_.data += fmt::format(
        "# iteration, |f - f*|, gradient norm, T_k, x, y, 1 where not elliptic\n$run{} << END\n", number);
    const std::size_t last = trace.rows.size() - 1;
    for (std::size_t k = 0; k < last; k += 1 + k / rows_per_doubling) figure_.data += line(k);
    figure_.data += fmt::format("{1}END\n$end{0} << END\n{1}END\n", number, line(last));
  }

  [[nodiscard]] Legend make_legend(bool is_planar) const {
    constexpr std::size_t most_named = 35;  // then the styles repeat
    Legend legend;
    for (std::size_t k = 0; k < std::min(traces_.size(), most_named); ++k) {
      if (!traces_[k].label.empty()) legend.add("lines " + line_style(k), traces_[k].label);
    }
    if (traces_.size() > most_named)
      legend.add("lines lt nodraw", fmt::format("and {} more", traces_.size() - most_named));
    if (is_planar) legend.add(std::string(start_style), "start");
    const std::string end_colour = traces_.size() > 1 ? "lc rgb 'black'" : colour(0);
    if (is_planar && std::ranges::any_of(traces_, &Trace::succeeded))
      legend.add(fmt::format("{} {}", end_mark, end_colour), "end");
    if (!std::ranges::all_of(traces_, &Trace::succeeded))
      legend.add(fmt::format("{} {}", failure_mark, end_colour), "unsolved");
    if (any_row([](const Trace::Row& row) { return !row.elliptic; }))
      legend.add(std::string(not_elliptic_style), "not elliptic");
    if (std::ranges::any_of(extents_, &Extent::has_zero))
      legend.add(fmt::format("{} lc rgb 'black'", zero_mark), "zero");
    for (const auto& [style, name] : walls_.keys) legend.add(style, name);
    return legend;
  }

  std::string next_frame() {
    const int column = panel_ % columns_;
    const int row = panel_++ / columns_;
    return '\n' + frame_settings({column * (left_room + frame_width + right_room) + left_room,
                                  title_room + row * (top_room + frame_height + bottom_room) + top_room,
                                  frame_width, frame_height},
                                 figure_);
  }

  /// The first run is drawn last, so that it lies on top.
  [[nodiscard]] std::string curves(const std::string& x, const std::string& y) const {
    constexpr std::size_t most_dots = 60;
    std::vector<std::string> parts;
    for (std::size_t k = traces_.size(); k-- > 0;) {
      const std::vector<Trace::Row>& rows = traces_[k].rows;
      parts.push_back(fmt::format("$run{} using {}:{} with {} {}", k, x, y,
                                  rows.size() > most_dots ? "lines" : "linespoints pt 7 ps 0.5",
                                  line_style(k)));
      if (!std::ranges::all_of(rows, &Trace::Row::elliptic))
        parts.push_back(fmt::format("$run{} using {}:(${} > 0 ? {} : NaN) with {}", k, x, int{not_elliptic},
                                    y, not_elliptic_style));
      if (!traces_[k].succeeded)
        parts.push_back(fmt::format("$end{} using {}:{} with {} {}", k, x, y, failure_mark, colour(k)));
    }
    return fmt::format("{}", fmt::join(parts, ", \\\n  "));
  }

  void plan_paths() {
    window_ = window_around(traces_);
    region_.fit(window_);
    has_equal_axes_ = equalize(window_);
    walls_ = region_.draw(window_);
  }

  void draw_paths(Objective& objective) {
    std::string title = traces_[0].parameters.empty() ? "" : "level sets of " + traces_[0].label;
    if (!has_equal_axes_) title += std::string(title.empty() ? "" : "; ") + "the axes differ in scale";
    figure_.data +=
        level_sets(objective, region_, window_, objective.value(region_.clamped(traces_[0].rows[0].x))) +
        walls_.data;
    std::string marks;
    for (std::size_t k = traces_.size(); k-- > 0;) {
      const std::string place = fmt::format("using {}:{} with", int{first_x}, int{second_x});
      marks += fmt::format(", \\\n  $run{} every ::0::0 {} {}", k, place, start_style);
      if (traces_[k].succeeded) marks += fmt::format(", $end{} {} {} {}", k, place, end_mark, colour(k));
    }
    figure_.commands += fmt::format(
        "{}{}{}plot $levels with lines lc rgb '#C4C4C4' lw 0.7{}, \\\n  {}{}\nunset title\n", next_frame(),
        window_settings(window_, problem_),
        title.empty() ? "" : fmt::format("set title {} offset 0,-0.8\n", verbatim(title)), walls_.items,
        curves(std::to_string(first_x), fmt::format("(${})", int{second_x})), marks);
  }

  /// Where one run is far longer than another, the axis is that of log(1 + iteration).
  [[nodiscard]] std::string history_settings() const {
    std::string settings =
        "\nset xtics autofreq\nset logscale y\nunset mytics\nset "
        "grid ls 99\n";
    const std::size_t last = std::max<std::size_t>(longest_ - 1, 1);
    if (is_logarithmic_) {
      std::string tics = "'0' along(0)";
      for (std::size_t k = 1; k <= last; k *= 10) tics += fmt::format(", '{0}' along({0})", k);
      settings += fmt::format(
          "along(k) = log10(1 + k)\nset xtics ({})\nset xlabel 'iteration, on a logarithmic scale'\n", tics);
    } else {
      constexpr std::size_t few = 10;  // gnuplot would put tics between the iterations
      settings += fmt::format("along(k) = k\n{}set xlabel 'iteration'\n", last < few ? "set xtics 1\n" : "");
    }
    return settings + fmt::format("set xrange [-0.03*along({0}):1.03*along({0})]\n", last);
  }

  void draw_history(Column column, std::string_view label) {
    const auto [bottom, top] = extents_[column].decades();
    const std::string x = fmt::format("(along(${}))", int{counter});
    std::string zeros;
    for (std::size_t k = traces_.size(); extents_[column].has_zero && k-- > 0;)
      zeros += fmt::format(", \\\n  $run{} using {}:(${} == 0 ? bottom : NaN) with {} {}", k, x, int{column},
                           zero_mark, colour(k));
    figure_.commands += fmt::format(
        "{}bottom = 1e{}\nset yrange [0.999*bottom:1e{}]\n{}\nset ylabel '{}' enhanced\nplot {}{}\n",
        next_frame(), bottom + 0.0, top, extents_[column].tics(), label,
        curves(x, fmt::format("(${0} == 0 ? bottom : ${0})", int{column})), zeros);
  }

  const std::vector<Trace>& traces_;
  const Problem& problem_;
  std::map<Settings, double> best_solved_;  // for each objective
  Figure figure_;
  std::size_t longest_ = 0;
  bool is_logarithmic_ = false;
  std::array<Extent, tangent + 1> extents_;
  FeasibleRegion region_;
  Window window_{};
  bool has_equal_axes_ = false;
  FeasibleRegion::Drawing walls_;
  int columns_ = 0;
  int panel_ = 0;
};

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
  return RunFigure(traces, problem).draw(objective);
}

}  // namespace yand::app
