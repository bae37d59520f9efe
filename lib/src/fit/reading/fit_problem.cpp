#include "fit/reading/fit_problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "fit/model/limit_at_zero.hpp"
#include "fit/reading/new_points.hpp"
#include "fit/reading/parameter_formulas.hpp"
#include "io/read_problem.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void require_enough_rows(const FitModel& model, const Constraints& constraints) {
  constexpr std::size_t most_listed = 30;
  std::size_t equalities = 0;
  for (std::size_t row = 0; row < constraints.rows(); ++row)
    equalities += constraints.row_lower[row] == constraints.row_upper[row] ? 1 : 0;
  const FitData& data = model.data;
  const std::size_t count = model.parameters.size();
  if (data.rows() > 0 && data.rows() + equalities >= count) return;
  std::vector<std::string> names(std::min(count, most_listed));
  for (std::size_t j = 0; j < names.size(); ++j) names[j] = model.parameters[j];
  throw InputError(fmt::format(
      "{}: too few rows: {}{}{} cannot determine {}\n{}", model.table->name, counted(data.rows(), "row"),
      data.skipped_rows > 0 ? " with no missing value" : "", data.excluded_rows > 0 ? " left by --where" : "",
      count == 0 ? "the parameters"
                 : fmt::format("{} ({}{})", counted(count, "parameter"), fmt::join(names, ", "),
                               count > most_listed ? " and more" : ""),
      model.table->list_columns()));
}

/// For each predictor that falls to zero and no further.
void add_limits(FitModel& fit) {
  for (std::size_t k = 0; k < fit.data.predictors.size() && fit.data.rows() > 0; ++k) {
    const DataColumn& column = fit.data.predictors[k];
    const DataColumn* asked = column_named(fit.new_points, column.name);
    const double least = std::ranges::min(column.values);
    const bool is_asked_at_zero = asked != nullptr && std::ranges::count(asked->values, 0.0) > 0;
    if (column.labels.empty() && (least == 0 || (least > 0 && is_asked_at_zero)) &&
        fit.formula.graph.size() <= most_fit_operations)
      fit.fitted = with_limit_at_zero(fit.formula, fit.fitted, k);
  }
}

/// With --by, only the groups are fitted, and a row that is undefined costs only its own. So the whole needs
/// no more than something that uses each parameter.
std::shared_ptr<Model> stand_in_objective(const FitModel& fit) {
  auto model = std::make_shared<Model>(Model{.source = fit.formula.source, .declares_variables = false});
  ModelBuilder builder(*model);
  for (std::size_t j = 0; j < fit.parameters.size(); ++j)
    builder.add_term(1, builder.variable(j, fit.middle));
  return model;
}

}  // namespace

FitProblem pose_fit(FitModel model, Problem problem) {
  const auto fit = std::make_shared<FitModel>(std::move(model));
  fit->group_rows();
  if (fit->data.rows() == 0) require_enough_rows(*fit, {});
  // For separate fits, each group has these checks, and its own rows to complete the points from.
  const bool is_one_fit = fit->by.name.empty();
  if (is_one_fit && fit->parameters.size() > most_fit_parameters) {
    fit->formula.source.fail(fit->middle,
                             fmt::format("the model has {} parameters, beyond the limit of {}",
                                         fit->parameters.size(), most_fit_parameters),
                             "If the groups share no parameter, fit each by itself with --by. Otherwise "
                             "write a problem for yand solve.");
  }
  problem.variables = fit->parameters;
  if (is_one_fit) add_limits(*fit);
  const std::shared_ptr<Model> objective =
      is_one_fit ? sum_over_rows(*fit, fit->options.loss_scale.value_or(1)) : stand_in_objective(*fit);
  read_fit_constraints(*fit, *objective, problem);
  finish_problem(objective, problem);
  problem.start.assign(problem.variables.size(), NAN);
  fit->derived = read_derived(*fit);
  if (is_one_fit) {
    require_enough_rows(*fit, problem.constraints);
    fit->new_points = complete_new_points(*fit, fit->new_points);
  }
  return {std::move(problem), {fit, &fit->data}, fit};
}

}  // namespace yand
