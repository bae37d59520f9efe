#include "fit/reading/fit_problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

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

}  // namespace

FitProblem pose_fit(FitModel model, Problem problem) {
  const auto fit = std::make_shared<FitModel>(std::move(model));
  fit->group_rows();
  if (fit->data.rows() == 0) require_enough_rows(*fit, {});
  // For separate fits, each group has these checks, and its own rows to complete the points from.
  const bool is_whole = fit->by.name.empty();
  if (is_whole && fit->parameters.size() > most_fit_parameters) {
    fit->formula.source.fail(fit->middle,
                             fmt::format("the model has {} parameters, beyond the limit of {}",
                                         fit->parameters.size(), most_fit_parameters),
                             "If the groups share no parameter, fit each by itself with --by. Otherwise "
                             "write a problem for yand solve.");
  }
  problem.variables = fit->parameters;
  const std::shared_ptr<Model> objective = sum_over_rows(*fit, fit->options.loss_scale.value_or(1));
  read_fit_constraints(*fit, *objective, problem);
  finish_problem(objective, problem);
  problem.start.assign(problem.variables.size(), NAN);
  fit->derived = read_derived(*fit);
  if (is_whole) {
    require_enough_rows(*fit, problem.constraints);
    fit->new_points = complete_new_points(*fit, fit->new_points);
  }
  return {std::move(problem), {fit, &fit->data}, fit};
}

}  // namespace yand
