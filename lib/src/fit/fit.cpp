#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/feasible_set.hpp"
#include "fit/model/row_formula.hpp"
#include "fit/search/choose_start.hpp"
#include "fit/second_look.hpp"
#include "fit/statistics/uncertainty.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"
#include "support/lengths.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

const FitModel& model_of(const FitProblem& problem) {
  if (!problem.model) throw InputError("a FitProblem must come from read_fit or make_fit");
  require_consistent(problem.problem);
  require_length("the parameters", problem.problem.variables.size(), problem.model->formula.variables);
  require_valid(problem.problem.constraints, problem.problem.variables.size());
  return *problem.model;
}

/// The search lets a part of the formula overflow, where the solver's derivatives may not.
const Vector& first_defined(const std::vector<Vector>& starts, Objective& objective) {
  if (starts.size() == 1) return starts[0];
  Vector gradient(starts[0].size());
  const auto found = std::ranges::find_if(starts, [&](const Vector& x) {
    return std::isfinite(objective.gradient(span_of(x), span_of(gradient))) && gradient.allFinite();
  });
  return found == starts.end() ? starts[0] : *found;
}

/// Whether a parameter moves the place where the formula changes from one piece to another.
bool has_breaks(const FitModel& model) {
  return has_operation_on_parameter(
      model, [](Op op) { return op == Op::min || op == Op::max || op == Op::abs || is_comparison(op); });
}

std::string advice_on_stall(const FitModel& model, bool was_searched) {
  if (has_breaks(model))
    return "a break in the model may lie on a row, where f has no derivative; such a fit can well be the "
           "best, and --set on the break gives errors for the rest";
  return was_searched ? "the data may not determine this model; look at --plot, then try another --seed, "
                        "simplify the model or bound its parameters"
                      : "the start may be to blame; leave out --start to have one found";
}

/// As `require_startable`, but names the row.
void require_defined_rows(const FitModel& model, const Problem& problem, Objective& objective,
                          bool was_searched) {
  try {
    require_startable(problem, objective);
  } catch (const InputError&) {
    Vector x = as_vector(problem.start);
    FeasibleSet(linear_part(problem.constraints), x.size()).clamp(x);
    require_finite_rows(
        model, model.data.predictors, model.mean, x,
        was_searched ? "The search found no start at which the model is defined. Give one with --start."
                     : "That is at the start. Give another, or leave out --start to have one found.");
    throw;
  }
}

}  // namespace

Fit fit(const FitProblem& problem, const Options& options, const Observer& observer) {
  const Stopwatch clock;
  validate(options);
  const FitModel& model = model_of(problem);
  const bool searches = std::ranges::any_of(problem.problem.start, [](double x) { return std::isnan(x); });
  const ChosenStart start = choose_start(
      problem, options.seed, Deadline(options.time_limit, options.interrupt, options.seconds_spent));

  Fit found{.problem = problem.problem, .loss = start.loss.kind};
  if (start.loss.is_robust()) found.loss_scale = start.loss.scale;
  if (start.loss.is_robust() && !model.options.loss_scale)
    found.problem.model = sum_over_rows(model, start.loss.scale);
  const std::unique_ptr<Objective> objective = compile(found.problem);
  SecondLook second_look(*objective, options, model.policy, clock, found);
  const Vector& lowest = first_defined(start.starts, *objective);
  // The best fit of a model with breaks may well be on one, where the solver stalls.
  const Vector x = has_breaks(model) ? lowest : second_look.prefer_true_minimum(lowest, start.rivals);
  found.problem.start.assign(x.begin(), x.end());
  require_defined_rows(model, found.problem, *objective, searches);

  Options timed = options;
  timed.seconds_spent += clock.seconds();
  found.result = solve(*objective, found.problem.constraints, found.problem.start, timed, observer);
  second_look.check_infimum_is_attained(start.approach);
  assess(model, start.loss, found);
  if (found.result.status == Status::stalled) found.warnings.push_back(advice_on_stall(model, searches));
  second_look.confirm_rivals(start.rivals, highest_plausible_f(model, found.result.f));
  found.result.evaluations += second_look.evaluations;
  found.result.solve_seconds = options.seconds_spent + clock.seconds();
  return found;
}

Prediction predict(const FitProblem& problem, const Fit& fit, const std::vector<DataColumn>& columns) {
  const FitModel& model = model_of(problem);
  require_length("Result::x", fit.result.x.size(), model.formula.variables);
  const std::size_t rows = columns.empty() ? 1 : columns[0].values.size();
  std::vector<DataColumn> ordered;
  for (const DataColumn& predictor : model.data.predictors) {
    const auto found = std::ranges::find(columns, predictor.name, &DataColumn::name);
    if (found == columns.end()) throw InputError(fmt::format("predict needs a column '{}'", predictor.name));
    require_length(predictor.name, found->values.size(), rows);
    ordered.push_back(*found);
  }
  const Vector x = as_vector(fit.result.x);
  const bool has_errors = fit.result.success && fit.result.uncertainty;
  const ConstSpan entries = has_errors ? ConstSpan(fit.result.uncertainty->factor) : ConstSpan();
  const Matrix factor = Eigen::Map<const Matrix>(entries.data(), x.size(), std::ssize(entries) / x.size());
  RowFormula formula(model.formula.graph, model.mean, all_indices(x.size()));
  Prediction prediction{std::vector<double>(rows), std::vector<double>(rows, NAN)};
  formula.in_blocks(x, ordered, static_cast<Index>(rows), [&](Index first, const Matrix& values) {
    std::ranges::copy(values.col(0), &prediction.values[first]);
    if (has_errors)
      std::ranges::copy(row_norms(values.rightCols(x.size()) * factor), &prediction.standard_errors[first]);
  });
  return prediction;
}

}  // namespace yand
