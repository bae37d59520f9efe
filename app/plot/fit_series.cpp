#include "plot/fit_series.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "fit/model/fitted_values.hpp"
#include "plot/style.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

constexpr std::size_t most_panels = 36;

std::string with_unit(const DataColumn& column) {
  return column.unit.empty() ? column.name : fmt::format("{} ({})", column.name, column.unit);
}

/// The predictors that can be an axis.
std::vector<const DataColumn*> continuous_columns(const FitData& data) {
  std::vector<const DataColumn*> columns;
  for (const DataColumn& column : data.predictors) {
    if (column.labels.empty() && column_named(data.factors, column.name) == nullptr)
      columns.push_back(&column);
  }
  return columns;
}

std::vector<const DataColumn*> labelled_columns(const FitData& data) {
  std::vector<const DataColumn*> columns;
  columns.reserve(data.factors.size());
  for (const DataColumn& column : data.factors) columns.push_back(&column);
  for (const DataColumn& column : data.predictors) {
    if (!column.labels.empty() && column_named(data.factors, column.name) == nullptr)
      columns.push_back(&column);
  }
  return columns;
}

/// The names of the continuous columns that vary among rows with the same labels.
std::set<std::string> varying_columns(const std::vector<FitView>& views) {
  std::set<std::string> names;
  for (const FitView& view : views) {
    const FitData& data = *view.problem->data;
    for (const RowList& rows : rows_by_values(labelled_columns(data), data.rows())) {
      for (const DataColumn* column : continuous_columns(data)) {
        const auto differs = [&](std::size_t row) { return column->values[row] != column->values[rows[0]]; };
        if (std::ranges::any_of(rows, differs)) names.insert(column->name);
      }
    }
  }
  return names;
}

/// Logarithmic where half of the values would crowd into the very start of a linear axis, as doses do.
Abscissa axis_for(std::string name, std::vector<double> sorted) {
  constexpr double crowded = 0.03;  // of the axis
  std::erase_if(sorted, [](double x) { return !std::isfinite(x); });
  if (sorted.empty()) sorted.push_back(0);
  std::ranges::sort(sorted);
  Abscissa axis{std::move(name), sorted.front(), sorted.back()};
  const double median = sorted[(sorted.size() - 1) / 2];
  axis.is_logarithmic = axis.low >= 0 && median > 0 && median < crowded * axis.high;
  if (axis.is_logarithmic) axis.low = *std::ranges::upper_bound(sorted, 0.0);
  if (const auto zeros = std::ranges::count(sorted, 0.0); axis.is_logarithmic && zeros > 0)
    axis.name += fmt::format(" (the axis leaves out {} at 0)", zeros);
  if (axis.low == axis.high) {
    const double reach = axis.low == 0 ? 1 : std::abs(axis.low) / 2;
    axis.low -= reach;
    axis.high += reach;
  }
  return axis;
}

class SeriesMaker {
 public:
  SeriesMaker(const std::vector<FitView>& views, std::string x)
      : views_(views), others_(varying_columns(views)), x_(std::move(x)) {
    const std::vector<const DataColumn*> continuous = continuous_columns(*views[0].problem->data);
    if (x_.empty() && others_.size() == 1) x_ = *others_.begin();
    if (x_.empty() && continuous.size() == 1) x_ = continuous[0]->name;
    others_.erase(x_);
    // Further columns make series too, if they are set to a few values, as doses are.
    constexpr std::size_t fewest_mean_rows = 3;
    std::size_t parts = 0;
    std::size_t rows = 0;
    splits_by_others_ = !x_.empty();
    for (const FitView& view : views) {
      const FitData& data = *view.problem->data;
      parts += rows_by_values(splitting_columns(data), data.rows()).size();
      rows += data.rows();
    }
    splits_by_others_ = splits_by_others_ && parts <= most_panels && fewest_mean_rows * parts <= rows;
  }

  FitSeries make() && {
    FitSeries drawn{.response = with_unit(views_[0].problem->data->response)};
    std::vector<std::pair<const FitView*, RowList>> parts;
    std::vector<double> xs;
    for (const FitView& view : views_) {
      const FitData& data = *view.problem->data;
      const Vector fitted = fitted_values(*view.problem->model, as_vector(view.fit->result.x));
      for (RowList& rows : rows_by_values(splitting_columns(data), data.rows())) {
        drawn.series.push_back(dots_of(view, rows, fitted));
        for (const Series::Dot& dot : drawn.series.back().dots) xs.push_back(dot.x);
        parts.emplace_back(&view, std::move(rows));
      }
    }
    const DataColumn* column = column_named(views_[0].problem->data->predictors, x_);
    drawn.axis = axis_for(column != nullptr ? with_unit(*column) : "fitted " + drawn.response, std::move(xs));
    drawn.axis.is_fitted_value = column == nullptr;
    if (column == nullptr) {
      if (drawn.series.size() > distinct_colours) merge(drawn.series);
      return drawn;
    }
    std::vector<std::string> remarks;
    if (!splits_by_others_ && !others_.empty())
      remarks.push_back(fmt::format("the curve is for the median of {}", fmt::join(others_, ", ")));
    if (drawn.series.size() > most_panels) {
      remarks.push_back(fmt::format("the first {} of {} groups", most_panels, drawn.series.size()));
      drawn.series.resize(most_panels);
    }
    drawn.remark = fmt::format("{}", fmt::join(remarks, "; "));
    for (std::size_t k = 0; k < drawn.series.size(); ++k)
      add_curve(*parts[k].first, parts[k].second, drawn.axis, drawn.series[k]);
    return drawn;
  }

 private:
  [[nodiscard]] std::vector<const DataColumn*> splitting_columns(const FitData& data) const {
    std::vector<const DataColumn*> columns = labelled_columns(data);
    for (const DataColumn& column : data.predictors) {
      if (splits_by_others_ && others_.contains(column.name)) columns.push_back(&column);
    }
    return columns;
  }

  static void merge(std::vector<Series>& all) {
    for (const Series& series : std::span(all).subspan(1)) {
      all[0].dots.insert(all[0].dots.end(), series.dots.begin(), series.dots.end());
      all[0].is_solved = all[0].is_solved && series.is_solved;
    }
    all.resize(1);
  }

  [[nodiscard]] Series dots_of(const FitView& view, const RowList& rows, const Vector& fitted) const {
    constexpr double gross = 30;  // standard deviations
    const FitData& data = *view.problem->data;
    const Fit& fit = *view.fit;
    std::vector<std::string> labels;
    const auto add_label = [&](const std::string& name, const std::string& text) {
      const bool speaks_for_itself = std::ranges::any_of(text, [](char c) { return c > '9'; });
      labels.push_back(speaks_for_itself ? text
                                         : fmt::format("{} = {}", name, text.empty() ? "(empty)" : text));
    };
    if (!view.label.empty()) add_label(view.problem->model->options.by, view.label);
    for (const DataColumn* column : splitting_columns(data))
      add_label(column->name, text_at(*column, rows[0]));
    Series series{.label = fmt::format("{}", fmt::join(labels, ", ")), .is_solved = fit.result.success};
    const DataColumn* column = column_named(data.predictors, x_);
    const double limit =
        fit.loss != Loss::squares && fit.residual_sd > 0 ? gross * fit.residual_sd : INFINITY;
    for (const std::size_t row : rows) {
      const double value = fitted[static_cast<Index>(row)];
      const double sigma = data.sigma.empty() ? 0 : data.sigma[row];
      const double residual = (data.response.values[row] - value) / (sigma > 0 ? sigma : 1);
      series.dots.push_back({column != nullptr ? column->values[row] : value, data.response.values[row],
                             value, residual, sigma, std::abs(residual) > limit});
    }
    return series;
  }

  void add_curve(const FitView& view, const RowList& rows, const Abscissa& axis, Series& series) const {
    constexpr int steps = 2000;
    double low = axis.high;
    double high = axis.low;
    for (const Series::Dot& dot : series.dots) {
      if (!axis.shows(dot.x)) continue;
      low = std::min(low, dot.x);
      high = std::max(high, dot.x);
    }
    const bool has_range = low < high;
    std::vector<double> grid(steps + 1);
    for (int k = 0; k <= steps; ++k)
      grid[k] = axis.between(has_range ? low : axis.low, has_range ? high : axis.high, 1.0 * k / steps);
    // A narrow peak may lie between two steps.
    const auto [least, most] = std::ranges::minmax(series.dots, {}, &Series::Dot::fitted);
    for (const double x : {least.x, most.x}) {
      if (axis.shows(x)) grid.push_back(x);
    }
    std::ranges::sort(grid);

    const FitData& data = *view.problem->data;
    std::vector<DataColumn> columns{{x_, grid}};
    for (const auto* list : {&data.factors, &data.predictors}) {
      for (const DataColumn& column : *list) {
        if (column_named(columns, column.name) != nullptr) continue;
        DataColumn& held = columns.emplace_back(in_rows(column, rows));
        std::ranges::sort(held.values);
        held.values.assign(grid.size(), double{held.values[held.values.size() / 2]});
      }
    }
    const Prediction curve = predict(*view.problem, *view.fit, columns);
    for (std::size_t k = 0; k < grid.size(); ++k)
      series.curve.push_back(
          {grid[k], curve.values[k], view.fit->interval_factor * curve.standard_errors[k]});
  }

  const std::vector<FitView>& views_;
  std::set<std::string> others_;  // the columns beside x that vary
  std::string x_;
  bool splits_by_others_ = false;
};

}  // namespace

std::string horizontal_column(const FitProblem& problem, const std::string& wanted) {
  const FitTable& table = *problem.model->table;
  std::string name = table.name_of(table.require_column(wanted));
  std::vector<std::string> names;
  for (const DataColumn* column : continuous_columns(*problem.data)) names.push_back(column->name);
  if (std::ranges::count(names, name) > 0) return name;
  throw InputError(fmt::format(
      "--plot-x cannot be '{}'; it takes a column of numbers from the right side of the model{}{}", wanted,
      names.empty() ? "" : ": ", fmt::join(names, ", ")));
}

FitSeries fit_series(const std::vector<FitView>& views, const std::string& x) {
  if (views.empty()) throw InputError("there is no plot, since no group was fitted");
  return SeriesMaker(views, x).make();
}

}  // namespace yand::app
