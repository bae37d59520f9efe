#include "fit/inference/prediction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fit/model/fitted_values.hpp"
#include "fit/model/row_formula.hpp"
#include "fit/statistics/uncertainty.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Those of the given columns that have the names of the model's, in their order and with their labels.
std::vector<DataColumn> arranged_like(const std::vector<DataColumn>& model,
                                      const std::vector<DataColumn>& given, std::size_t rows) {
  std::vector<DataColumn> arranged;
  for (const DataColumn& wanted : model) {
    const DataColumn* found = column_named(given, wanted.name);
    if (found == nullptr) throw InputError(fmt::format("predict needs a column '{}'", wanted.name));
    require_length(wanted.name, found->values.size(), rows);
    require_known_labels(*found);
    arranged.push_back(coded_like(wanted, *found));
  }
  return arranged;
}

/// The sigma of a new observation at each point, with the fitted value in place of the response. If the
/// points lack a column that it needs, it is NaN and `lacking` names that column, unless all rows have one
/// sigma.
Vector sigma_at_new_points(const FitModel& model, const std::vector<double>& fitted, std::string& lacking) {
  if (!model.sigma) return Vector::Ones(std::ssize(fitted));
  std::vector<DataColumn> columns = model.new_points;
  columns.push_back({model.data.response.name, fitted});
  for (const DataColumn& column : model.sigma->columns) {
    if (column_named(columns, column.name) != nullptr) continue;
    const auto [least, most] = std::ranges::minmax(model.data.sigma);
    if (least < most) lacking = column.name;
    return Vector::Constant(std::ssize(fitted), least < most ? NAN : least);
  }
  Matrix values;
  RowFormula(model.sigma->formula.graph, model.sigma->top)
      .evaluate({}, arranged_like(model.sigma->columns, columns, fitted.size()), 0, std::ssize(fitted),
                values);
  return (values.array() > 0).select(values, NAN);
}

}  // namespace

Prediction predict(const FitProblem& problem, const Fit& fit, const std::vector<DataColumn>& columns) {
  const FitModel& model = model_of(problem);
  require_length("Result::x", fit.result.x.size(), model.parameter_count());
  const std::size_t rows = columns.empty() ? 1 : columns[0].values.size();
  const std::vector<DataColumn> predictors = arranged_like(model.data.predictors, columns, rows);
  const std::vector<RowGroup> groups =
      groups_of(model.slots, arranged_like(model.data.factors, columns, rows), model.parameters);
  const Vector x = as_vector(fit.result.x);
  Prediction prediction{std::vector<double>(rows), std::vector<double>(rows)};
  for_each_block(model, {predictors, groups, rows}, x, true, [&](const RowList& block, const Matrix& values) {
    const Vector errors = errors_of_functions(fit.result, values.rightCols(x.size()));
    for (Index k = 0; k < values.rows(); ++k) {
      prediction.values[block[k]] = values(k, 0);
      prediction.standard_errors[block[k]] = errors[k];
    }
  });
  return prediction;
}

void add_predictions(const FitProblem& problem, const Deadline& deadline, Fit& fit) {
  const FitModel& model = *problem.model;
  if (model.new_points.empty()) return;
  constexpr std::size_t stretch = 4096;  // points between looks at the clock
  const std::size_t count = model.new_points[0].values.size();
  Prediction curve{std::vector<double>(count, NAN), std::vector<double>(count, NAN)};
  std::size_t first = 0;
  for (; first < count && (first == 0 || !deadline.has_passed()); first += stretch) {
    RowList rows(std::min(stretch, count - first));
    std::iota(rows.begin(), rows.end(), first);
    const Prediction part = predict(problem, fit, in_rows(model.new_points, rows));
    std::ranges::copy(part.values, &curve.values[first]);
    std::ranges::copy(part.standard_errors, &curve.standard_errors[first]);
  }
  std::string lacking;
  const Vector scatter = (model.options.absolute_sigma ? 1 : fit.residual_sd) *
                         sigma_at_new_points(model, curve.values, lacking);
  Predictions& predictions = fit.predictions;
  predictions.points = model.new_points;
  for (Index k = 0; k < scatter.size(); ++k) {
    const double value = curve.values[k];
    const double error = std::isfinite(value) ? curve.standard_errors[k] : NAN;
    const auto around = [&](double spread) {
      return std::array{value - fit.interval_factor * spread, value + fit.interval_factor * spread};
    };
    predictions.curve.push_back({"", value, error, around(error)});
    predictions.observation_intervals.push_back(around(std::hypot(error, scatter[k])));
  }
  const std::vector<Uncertainty::Reason> reasons = fit.result.uncertainty.value_or(Uncertainty()).reasons;
  if (std::ranges::count(reasons, Uncertainty::Reason::held) > 0)
    fit.warnings.emplace_back(
        "the predictions take a parameter that a constraint holds as exact, so their intervals may be too "
        "narrow");
  if (!lacking.empty()) {
    fit.warnings.push_back(fmt::format(
        "the interval of a new observation needs its sigma; give '{}' to --predict too", lacking));
  }
  if (first >= count && !as_vector(curve.values).allFinite())
    fit.warnings.emplace_back("the model is undefined at some points of --predict");
}

}  // namespace yand
