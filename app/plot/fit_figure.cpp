#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "plot/axes.hpp"
#include "plot/plot.hpp"
#include "plot/style.hpp"

namespace yand::app {
namespace {

constexpr int fit_figure_width = 720;
constexpr Frame curve_frame{95, 20, 580, 340};
constexpr Frame residual_frame{95, 375, 580, 120};
constexpr int axis_room = 60;

/// The horizontal axis: the one predictor, or else the fitted value.
struct Abscissa {
  [[nodiscard]] bool shows(double x) const { return std::isfinite(x) && (!is_logarithmic || x > 0); }
  [[nodiscard]] double at(double share) const {
    return is_logarithmic ? std::exp(std::lerp(std::log(low), std::log(high), share))
                          : std::lerp(low, high, share);
  }

  DataColumn column;
  double low = 0;
  double high = 0;
  bool is_logarithmic = false;
};

/// Logarithmic where half of the values would crowd into the very start of a linear axis, as doses do.
Abscissa axis_for(DataColumn column) {
  constexpr double crowded = 0.03;  // of the axis
  std::vector<double> sorted = column.values;
  std::erase_if(sorted, [](double x) { return !std::isfinite(x); });
  if (sorted.empty()) sorted.push_back(0);
  std::ranges::sort(sorted);
  Abscissa axis{std::move(column), sorted.front(), sorted.back()};
  const double median = sorted[(sorted.size() - 1) / 2];
  axis.is_logarithmic = axis.low >= 0 && median > 0 && median < crowded * axis.high;
  if (axis.is_logarithmic) axis.low = *std::ranges::upper_bound(sorted, 0.0);
  if (const auto zeros = std::ranges::count(sorted, 0.0); axis.is_logarithmic && zeros > 0)
    axis.column.name += fmt::format(" (the axis leaves out {} at 0)", zeros);
  if (axis.low == axis.high) {
    const double reach = axis.low == 0 ? 1 : std::abs(axis.low) / 2;
    axis.low -= reach;
    axis.high += reach;
  }
  return axis;
}

std::string number_or_gap(double value) { return std::isfinite(value) ? fmt::format("{}", value) : "NaN"; }

double weighted_residual(const FitData& data, const std::vector<double>& fitted, std::size_t row) {
  return (data.response.values[row] - fitted[row]) / (data.sigma.empty() ? 1 : data.sigma[row]);
}

/// A long table is thinned evenly. Its largest residuals are kept, since a reader looks for those.
std::string rows_block(const FitData& data, const Abscissa& axis, const std::vector<double>& fitted) {
  constexpr std::size_t most_rows = 4000;
  const std::size_t stride = 1 + (data.rows() - 1) / most_rows;
  const auto residual = [&](std::size_t row) { return weighted_residual(data, fitted, row); };
  std::string block = "# x, response, residual, sigma\n$rows << END\n";
  const auto add = [&](std::size_t row) {
    if (!axis.shows(axis.column.values[row])) return;
    block += fmt::format("{} {} {} {}\n", axis.column.values[row], data.response.values[row],
                         number_or_gap(residual(row)), data.sigma.empty() ? 0 : data.sigma[row]);
  };
  constexpr std::size_t kept_extremes = 50;
  std::vector<std::size_t> rows(data.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const std::size_t extremes = stride > 1 ? kept_extremes : 0;
  std::ranges::partial_sort(
      rows, rows.begin() + static_cast<std::ptrdiff_t>(extremes), std::greater(),
      [&](std::size_t row) { return std::isnan(residual(row)) ? 0 : std::abs(residual(row)); });
  for (std::size_t row = 0; row < data.rows(); row += stride) add(row);
  for (const std::size_t row : std::span(rows).first(extremes)) add(row);
  return block + "END\n";
}

std::string curve_block(const Fit& fit, const FitProblem& problem, const Abscissa& axis,
                        const std::vector<double>& fitted, bool& has_band) {
  constexpr int steps = 2000;
  DataColumn grid{problem.data->predictors[0].name, std::vector<double>(steps + 1)};
  for (int k = 0; k <= steps; ++k) grid.values[k] = axis.at(1.0 * k / steps);
  // A narrow peak may lie between two steps.
  for (const auto row : {std::ranges::min_element(fitted), std::ranges::max_element(fitted)}) {
    if (const double x = axis.column.values[row - fitted.begin()]; axis.shows(x)) grid.values.push_back(x);
  }
  std::ranges::sort(grid.values);
  const Prediction curve = predict(problem, fit, {grid});
  std::string block = "# x, fitted value, and the limits of its 95% confidence interval\n$curve << END\n";
  for (std::size_t k = 0; k < grid.values.size(); ++k) {
    const double reach = fit.interval_factor * curve.standard_errors[k];
    has_band = has_band || std::isfinite(reach);
    block += fmt::format("{} {} {} {}\n", grid.values[k], number_or_gap(curve.values[k]),
                         number_or_gap(curve.values[k] - reach), number_or_gap(curve.values[k] + reach));
  }
  return block + "END\n";
}

/// The vertical axes. They go by the data, so that a pole of the curve or a vast band cannot squash them.
struct Heights {
  /// The gross outliers of a robust fit would squash them too.
  Heights(const Fit& fit, const FitData& data, const std::vector<double>& fitted) {
    constexpr double gross = 30;  // standard deviations
    constexpr double margin = 0.1;
    const double limit =
        fit.loss != Loss::squares && fit.residual_sd > 0 ? gross * fit.residual_sd : INFINITY;
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double size = std::abs(weighted_residual(data, fitted, row));
      has_outliers = has_outliers || size > limit;
      if (size > limit) continue;
      if (std::isfinite(size)) reach = std::max(reach, size);
      const double bar = data.sigma.empty() ? 0 : data.sigma[row];
      low = std::min(low, data.response.values[row] - bar);
      high = std::max(high, data.response.values[row] + bar);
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

constexpr std::string_view off_scale_style = "points pt 13 ps 1.1 lc rgb '#D55E00'";

/// Plot items that put the rows beyond a range just inside its edges.
std::string off_scale_marks(int column, double low, double high) {
  constexpr double inset = 0.02;
  return fmt::format(
      ", \\\n  $rows using 1:(${0} < {1:.16e} ? {3:.16e} : ${0} > {2:.16e} ? {4:.16e} : NaN) with {5}",
      column, low, high, std::lerp(low, high, inset), std::lerp(high, low, inset), off_scale_style);
}

}  // namespace

Figure fit_figure(const Fit& fit, const FitProblem& problem) {
  constexpr std::size_t crowd = 300;  // more points are drawn small, and without error bars
  constexpr double axis_margin = 0.03;
  const FitData& data = *problem.data;
  std::vector<double> fitted = predict(problem, fit, data.predictors).values;
  fitted.resize(data.rows(), double{fitted[0]});
  const bool has_curve = data.predictors.size() == 1;
  Abscissa axis =
      axis_for(has_curve ? data.predictors[0] : DataColumn{"fitted " + data.response.name, fitted});

  Figure figure{fit_figure_width, residual_frame.top + residual_frame.height + axis_room,
                rows_block(data, axis, fitted)};
  const std::string dots = fmt::format("pt 7 ps {} lc rgb '{}'", data.rows() > crowd ? 0.2 : 0.6,
                                       data.rows() > crowd ? "#707070" : "#222222");
  const std::string line = "lines lw 2 " + colour(0);
  const std::string band = "lc rgb '#BBD9EE'";
  bool has_band = false;
  if (has_curve) figure.data += curve_block(fit, problem, axis, fitted, has_band);
  const bool has_bars = !data.sigma.empty() && data.rows() <= crowd;
  const std::string plot = fmt::format(
      "{}{}$rows using 1:2 with points {}, \\\n  {} with {}",
      has_band ? "$curve using 1:3:4 with filledcurves " + band + ", \\\n  " : "",
      has_bars ? "$rows using 1:($2 - $4):(0):(2*$4) with vectors nohead lc rgb '#222222', \\\n  " : "", dots,
      has_curve ? "$curve using 1:2" : "x", line);
  Legend legend;
  legend.add("points pt 7 ps 0.6 lc rgb '#222222'", has_bars ? "data, with sigma" : "data");
  legend.add(line, fmt::format("{}{}", has_curve ? "fit" : "equal to the fit",
                               fit.result.success ? "" : ", unsolved"));
  const Heights heights(fit, data, fitted);
  if (heights.has_outliers) legend.add(std::string(off_scale_style), "off the scale");
  if (has_band) legend.add("lines lw 9 " + band, "95% confidence band");
  figure.height += legend.height(figure.width);

  const double left = axis.at(-axis_margin);
  const double right = axis.at(1 + axis_margin);
  const std::string x_axis =
      axis.is_logarithmic
          ? fmt::format(
                "set logscale x\nset xrange [{:.16e}:{:.16e}]\nset format x '10^{{%L}}'\nset xlabel {}\n",
                left, right, verbatim(axis.column.name))
          : linear_axis('x', left, right, axis.column.name, 9);
  figure.commands = fmt::format(
      "{}set multiplot\n\n{}{}{}plot 0 with lines {}, $rows using 1:3 with points {}{}\n", common_settings,
      frame_settings(residual_frame, figure), x_axis,
      linear_axis('y', -heights.reach, heights.reach, data.sigma.empty() ? "residual" : "residual / sigma",
                  5),
      colour(0), dots, heights.has_outliers ? off_scale_marks(3, -heights.reach, heights.reach) : "");
  figure.commands +=
      fmt::format("\n{}{}unset xlabel\nunset xtics\nplot {}{}\n", frame_settings(curve_frame, figure),
                  linear_axis('y', heights.low, heights.high, data.response.name), plot,
                  heights.has_outliers ? off_scale_marks(2, heights.low, heights.high) : "");
  figure.commands += legend.commands(figure) + "unset multiplot\n";
  return figure;
}

}  // namespace yand::app
