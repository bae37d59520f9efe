#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "plot/axes.hpp"
#include "plot/fit_series.hpp"
#include "plot/style.hpp"

namespace yand::app {
namespace {

constexpr int fit_figure_width = 720;
constexpr int axis_room = 60;
constexpr int caption_room = 26;
constexpr std::string_view off_scale_style = "points pt 13 ps 1.1 lc rgb '#D55E00'";
constexpr std::string_view dark = "lc rgb '#222222'";
constexpr std::string_view pale_blue = "lc rgb '#BBD9EE'";

std::string number_or_gap(double value) { return std::isfinite(value) ? fmt::format("{}", value) : "NaN"; }

/// A long table is thinned evenly. Its largest residuals are kept, since a reader looks for those.
std::string rows_block(const std::string& name, const std::vector<Series::Dot>& dots, const Abscissa& axis,
                       std::size_t stride) {
  std::string block = fmt::format("# x, response, residual, sigma\n{} << END\n", name);
  const auto add = [&](const Series::Dot& dot) {
    block += fmt::format("{} {} {} {}\n", number_or_gap(axis.shows(dot.x) ? dot.x : NAN), dot.response,
                         number_or_gap(dot.residual), dot.sigma);
  };
  constexpr std::size_t kept_extremes = 50;
  std::vector<Series::Dot> extremes(stride > 1 ? kept_extremes : 0);
  const auto size = [](const Series::Dot& dot) {
    return std::isnan(dot.residual) ? 0 : std::abs(dot.residual);
  };
  extremes.erase(
      std::partial_sort_copy(dots.begin(), dots.end(), extremes.begin(), extremes.end(),
                             [&](const Series::Dot& a, const Series::Dot& b) { return size(a) > size(b); }),
      extremes.end());
  for (std::size_t row = 0; row < dots.size(); row += stride) add(dots[row]);
  std::ranges::for_each(extremes, add);
  return block + "END\n";
}

std::string curve_block(const std::string& name, const std::vector<Series::CurvePoint>& curve) {
  std::string block =
      fmt::format("# x, fitted value, and the limits of its 95% confidence interval\n{} << END\n", name);
  for (const auto& [x, value, half_width] : curve)
    block += fmt::format("{} {} {} {}\n", x, number_or_gap(value), number_or_gap(value - half_width),
                         number_or_gap(value + half_width));
  return block + "END\n";
}

bool has_band(const Series& series) {
  return std::ranges::any_of(series.curve,
                             [](const Series::CurvePoint& point) { return std::isfinite(point.half_width); });
}

/// The vertical axes. They go by the data, so that a pole of the curve or a vast band cannot squash them.
struct Heights {
  explicit Heights(const std::vector<Series>& all) {
    constexpr double margin = 0.1;
    for (const Series& series : all) {
      for (const Series::Dot& dot : series.dots) {
        has_outliers = has_outliers || dot.is_gross;
        if (dot.is_gross) continue;
        if (std::isfinite(dot.residual)) reach = std::max(reach, std::abs(dot.residual));
        low = std::min(low, dot.response - dot.sigma);
        high = std::max(high, dot.response + dot.sigma);
      }
    }
    const double room = margin * (high > low ? high - low : 1 + std::abs(low));
    low -= room;
    high += room;
    reach = (1 + 2 * margin) * (std::isnormal(reach) ? reach : 1);
  }

  double low = INFINITY;
  double high = -low;
  double reach = 0;  ///< of the residuals, to each side
  bool has_outliers = false;
};

class FitDrawing {
 public:
  explicit FitDrawing(const FitSeries& drawn)
      : drawn_(drawn),
        heights_(drawn.series),
        has_colours_(drawn.series.size() > 1 && drawn.series.size() <= distinct_colours) {
    constexpr std::size_t most_rows = 4000;
    constexpr std::size_t crowd = 300;  // more points are drawn small, and without error bars
    std::size_t rows = 0;
    for (const Series& series : drawn.series) rows += series.dots.size();
    is_crowded_ = rows > crowd * (has_panels() ? drawn.series.size() : 1);
    has_sigma_ = drawn.series[0].dots[0].sigma > 0;
    for (std::size_t k = 0; k < drawn.series.size(); ++k) {
      const Series& series = drawn.series[k];
      figure_.data += rows_block(block("rows", k), series.dots, drawn.axis, 1 + (rows - 1) / most_rows);
      if (!series.curve.empty()) figure_.data += curve_block(block("curve", k), series.curve);
    }
  }

  Figure draw() && {
    const Legend legend = make_legend();
    figure_.commands = fmt::format("{}set multiplot\n", common_settings);
    has_panels() ? draw_panels(legend) : draw_together(legend);
    figure_.commands += legend.commands(figure_) + "unset multiplot\n";
    return std::move(figure_);
  }

 private:
  using Items = std::vector<std::string>;

  [[nodiscard]] bool has_panels() const { return drawn_.series.size() > distinct_colours; }
  [[nodiscard]] bool has_bars() const { return has_sigma_ && !is_crowded_; }
  [[nodiscard]] int top_room() const { return drawn_.remark.empty() ? 0 : caption_room; }
  static std::string block(std::string_view kind, std::size_t k) {
    return fmt::format("${}{}", kind, k == 0 ? "" : std::to_string(k + 1));
  }
  static std::string plot(const Items& items) {
    return fmt::format("plot {}\n", fmt::join(items, ", \\\n  "));
  }
  static std::string title_of(const Series& series) {
    return series.label + (series.is_solved ? "" : ", unsolved");
  }

  [[nodiscard]] std::string dot_colour(std::size_t k) const {
    return has_colours_ ? colour(k) : std::string(is_crowded_ ? "lc rgb '#707070'" : dark);
  }
  [[nodiscard]] std::string dots(std::size_t k, int column) const {
    return fmt::format("{} using 1:{} with points pt 7 ps {} {}", block("rows", k), column,
                       is_crowded_ ? 0.2 : 0.6, dot_colour(k));
  }

  /// Puts the rows beyond a range just inside its edges.
  void add_off_scale_marks(std::size_t k, int column, double low, double high, Items& items) const {
    constexpr double inset = 0.02;
    if (!heights_.has_outliers) return;
    items.push_back(fmt::format(
        "{6} using 1:(${0} < {1:.16e} ? {3:.16e} : ${0} > {2:.16e} ? {4:.16e} : NaN) with {5}", column, low,
        high, std::lerp(low, high, inset), std::lerp(high, low, inset), off_scale_style, block("rows", k)));
  }

  /// Of the series from `begin` up to `end`. All bands lie under all points.
  [[nodiscard]] std::string plot_series(std::size_t begin, std::size_t end) const {
    Items items;
    for (std::size_t k = begin; k < end; ++k) {
      if (!has_band(drawn_.series[k])) continue;
      items.push_back(fmt::format(
          "{} using 1:3:4 with filledcurves {}", block("curve", k),
          has_colours_ ? colour(k) + " fs transparent solid 0.2 noborder" : std::string(pale_blue)));
    }
    for (std::size_t k = begin; k < end; ++k) {
      if (has_bars())
        items.push_back(fmt::format("{} using 1:($2 - $4):(0):(2*$4) with vectors nohead {}",
                                    block("rows", k), dot_colour(k)));
      items.push_back(dots(k, 2));
      if (!drawn_.axis.is_fitted_value)
        items.push_back(
            fmt::format("{} using 1:2 with lines lw 2 {}", block("curve", k), colour(has_colours_ ? k : 0)));
      add_off_scale_marks(k, 2, heights_.low, heights_.high, items);
    }
    if (drawn_.axis.is_fitted_value) items.push_back("x with " + plain_line());
    return plot(items);
  }

  [[nodiscard]] std::string plain_line() const {
    return "lines lw 2 " + (has_colours_ ? "lc rgb '#707070'" : colour(0));
  }

  [[nodiscard]] Legend make_legend() const {
    Legend legend;
    const bool is_fitted_value = drawn_.axis.is_fitted_value;
    if (has_colours_) {
      for (std::size_t k = 0; k < drawn_.series.size(); ++k)
        legend.add(
            fmt::format("{} pt 7 ps 0.6 {}", is_fitted_value ? "points" : "linespoints lw 2", colour(k)),
            title_of(drawn_.series[k]));
    } else {
      legend.add(fmt::format("points pt 7 ps 0.6 {}", dark), has_bars() ? "data, with sigma" : "data");
    }
    const bool is_unsolved = drawn_.series.size() == 1 && !drawn_.series[0].is_solved;
    if (!has_colours_ || is_fitted_value)
      legend.add(plain_line(), fmt::format("{}{}", is_fitted_value ? "equal to the fit" : "fit",
                                           is_unsolved ? ", unsolved" : ""));
    if (heights_.has_outliers) legend.add(std::string(off_scale_style), "off the scale");
    if (std::ranges::any_of(drawn_.series, has_band))
      legend.add(fmt::format("lines lw 9 {}", has_colours_ ? "lc rgb '#DDDDDD'" : pale_blue),
                 "95% confidence band");
    return legend;
  }

  [[nodiscard]] std::string x_axis(int most_tics) const {
    constexpr double axis_margin = 0.03;
    const Abscissa& axis = drawn_.axis;
    const double left = axis.between(axis.low, axis.high, -axis_margin);
    const double right = axis.between(axis.low, axis.high, 1 + axis_margin);
    if (!axis.is_logarithmic) return linear_axis('x', left, right, axis.name, most_tics);
    return fmt::format(
        "set logscale x\nset xrange [{:.16e}:{:.16e}]\nset xtics autofreq\nset format x '10^{{%L}}'\nset "
        "xlabel {}\n",
        left, right, verbatim(axis.name));
  }

  /// For the next plot.
  [[nodiscard]] std::string remark() const {
    if (drawn_.remark.empty()) return "";
    return fmt::format("set label 1 {} at screen 0.5, screen {:.4f} center\n", verbatim(drawn_.remark),
                       1 - 0.7 * caption_room / figure_.height);
  }

  void draw_together(const Legend& legend) {
    const Frame curve_frame{95, 20 + top_room(), 580, 340};
    const Frame residual_frame{95, 375 + top_room(), 580, 120};
    figure_.width = fit_figure_width;
    figure_.height = residual_frame.top + residual_frame.height + axis_room + legend.height(figure_.width);
    Items residuals{"0 with lines " + (has_colours_ ? std::string(dark) : colour(0))};
    for (std::size_t k = 0; k < drawn_.series.size(); ++k) {
      residuals.push_back(dots(k, 3));
      add_off_scale_marks(k, 3, -heights_.reach, heights_.reach, residuals);
    }
    figure_.commands += fmt::format(
        "\n{}{}{}{}{}unset label\n", frame_settings(residual_frame, figure_), remark(), x_axis(9),
        linear_axis('y', -heights_.reach, heights_.reach, has_sigma_ ? "residual / sigma" : "residual", 5),
        plot(residuals));
    figure_.commands += fmt::format(
        "\n{}{}unset xlabel\nunset xtics\n{}", frame_settings(curve_frame, figure_),
        linear_axis('y', heights_.low, heights_.high, drawn_.response), plot_series(0, drawn_.series.size()));
  }

  /// All have the same axes, so only the outer ones are labelled.
  void draw_panels(const Legend& legend) {
    constexpr Frame first{95, 35, 210, 150};
    constexpr int gap = 18;
    constexpr std::size_t longest_title = 26;
    const auto count = static_cast<int>(drawn_.series.size());
    const auto columns = static_cast<int>(std::ceil(std::sqrt(count)));
    const int rows = (count + columns - 1) / columns;
    const int row_pitch = first.height + gap + caption_room;
    figure_.width = first.left + columns * (first.width + gap) + gap;
    figure_.height = top_room() + first.top + (rows - 1) * row_pitch + first.height + axis_room +
                     legend.height(figure_.width);
    for (int k = 0; k < count; ++k) {
      const Frame frame{first.left + k % columns * (first.width + gap),
                        top_room() + first.top + k / columns * row_pitch, first.width, first.height};
      std::string title = title_of(drawn_.series[k]);
      const std::size_t length = leading_characters(title, longest_title).size();
      if (length < title.size()) title = title.substr(0, length) + "...";
      figure_.commands +=
          fmt::format("\n{}{}set title {} offset 0,-0.7\n{}{}{}{}{}unset label\n",
                      frame_settings(frame, figure_), k == 0 ? remark() : "", verbatim(title), x_axis(4),
                      linear_axis('y', heights_.low, heights_.high, drawn_.response, 5),
                      k + columns < count ? "unset xlabel\nunset xtics\n" : "",
                      k % columns > 0 ? "unset ylabel\nunset ytics\n" : "", plot_series(k, k + 1));
      figure_.commands += "set xtics nomirror out scale 0.6,0.3\nset ytics nomirror out scale 0.6,0.3\n";
    }
  }

  const FitSeries& drawn_;
  Heights heights_;
  bool has_colours_;
  bool is_crowded_ = false;
  bool has_sigma_ = false;
  Figure figure_;
};

}  // namespace

Figure fit_figure(const FitSeries& drawn) { return FitDrawing(drawn).draw(); }

}  // namespace yand::app
