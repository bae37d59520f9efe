#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/feasible_set.hpp"
#include "fit/inference/estimates.hpp"
#include "fit/inference/prediction.hpp"
#include "fit/inference/second_look.hpp"
#include "fit/model/fitted_values.hpp"
#include "fit/search/group_search.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

/// The search lets a part of the formula overflow, where the solver's derivatives may not. If that spoils all
/// its starts, as a vast exponent does, one parameter of the best is made smaller.
Vector first_defined(const std::vector<Vector>& starts, Objective& objective) {
  constexpr int most_halvings = 10;
  Vector gradient(starts[0].size());
  const auto smooth_value = [&](const Vector& x) {
    const double f = objective.gradient(span_of(x), span_of(gradient));
    return std::isfinite(f) && gradient.allFinite() ? f : infinity;
  };
  const auto found =
      std::ranges::find_if(starts, [&](const Vector& x) { return smooth_value(x) < infinity; });
  if (found != starts.end()) return *found;
  Vector best = starts[0];
  double lowest = infinity;
  for (Index j = 0; j < best.size() && std::isfinite(objective.value(span_of(starts[0]))); ++j) {
    Vector x = starts[0];
    double f = infinity;
    for (int halving = 0; halving < most_halvings && f == infinity; ++halving) {
      x[j] /= 2;
      f = smooth_value(x);
    }
    if (f < lowest) best = x;
    lowest = std::min(lowest, f);
  }
  return best;
}

std::string advice_on_stall(const FitModel& model, const Result& result, bool was_searched) {
  if (has_breaks(model))
    return "a break in the model may lie on a row, where f has no derivative; such a fit can well be the "
           "best, and --set on the break gives errors for the rest";
  if (result.cause == "not_attained" && !was_searched)
    return "the data may not determine this model, or the start may be to blame; leave out --start to have "
           "one found";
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
    require_finite_rows(model, x,
                        was_searched
                            ? "The search found no start at which the model is defined. Give one with "
                              "--start, or leave the row out with --where."
                            : "That is at the start. Give another, or leave out --start to have one found.");
    throw;
  }
}

/// A parameter that the search has driven as far as it may go, like the height of a peak far beyond the data.
std::optional<Index> runaway_parameter(const FitModel& model, const Vector& x) {
  Index largest = 0;
  const double size = x.cwiseAbs().maxCoeff(&largest) / model.policy.runaway_amplitude;
  const bool has_run_off = size > 1 && size > as_vector(model.data.response.values).cwiseAbs().maxCoeff();
  return has_run_off ? std::optional(largest) : std::nullopt;
}

/// From the problem's start.
Result solve_fit(const FitModel& model, const Problem& problem, Objective& objective, Options options,
                 const Observer& observer, bool was_searched) {
  const std::int64_t allowed = options.max_iter;
  const auto runaway = was_searched ? runaway_parameter(model, as_vector(problem.start)) : std::nullopt;
  if (runaway) options.max_iter = std::min(allowed, model.policy.runaway_iterations);
  Result result = solve(objective, problem.constraints, problem.start, options, observer);
  result.options.max_iter = allowed;
  if (runaway && options.max_iter < allowed && result.status == Status::iteration_limit) {
    mark_not_attained(result, fmt::format("f is still falling as {} moves on ({:.3g} so far)",
                                          problem.variables[*runaway], result.x[*runaway]));
  } else if (result.cause == "not_attained") {
    // The solver speaks of x, which may be a column here.
    Index largest = 0;
    as_vector(result.x).cwiseAbs().maxCoeff(&largest);
    mark_not_attained(result,
                      fmt::format("f levels off near {:.9g} as the parameters move on ({} = {:.3g} so far)",
                                  result.f, problem.variables[largest], result.x[largest]));
  }
  return result;
}

}  // namespace

Fit fit(const FitProblem& problem, const Options& options, const Observer& observer) {
  validate(options);
  Refitter refitter(options);
  const FitModel& model = model_of(problem);
  if (!model.by.name.empty())
    throw InputError("a problem that was read with FitOptions::by needs fit_groups");
  const bool searches = std::ranges::any_of(problem.problem.start, [](double x) { return std::isnan(x); });
  const ChosenStart start =
      model.groups.empty() ? choose_start(model, problem.problem.constraints,
                                          as_vector(problem.problem.start), options.seed, refitter.deadline())
                           : choose_group_start(problem, refitter);

  Fit found{.problem = problem.problem, .loss = start.loss.kind, .interval_method = model.options.intervals};
  if (start.loss.is_robust()) found.loss_scale = start.loss.scale;
  if (start.loss.is_robust() && !model.options.loss_scale)
    found.problem.model = sum_over_rows(model, start.loss.scale);
  const std::unique_ptr<Objective> objective = compile(found.problem);
  SecondLook second_look(model, *objective, refitter, found);
  const Vector lowest = searches ? first_defined(start.starts, *objective) : start.starts[0];
  // The best fit of a model with breaks may well be on one, where the solver stalls.
  const Vector x = has_breaks(model) ? lowest : second_look.prefer_true_minimum(lowest, start.rivals);
  found.problem.start.assign(x.begin(), x.end());
  require_defined_rows(model, found.problem, *objective, searches);

  Options timed = options;
  timed.seconds_spent = refitter.deadline().seconds();
  found.result = solve_fit(model, found.problem, *objective, timed, observer, searches);
  second_look.check_infimum_is_attained();
  const ProfileScales scales = assess(model, start.loss, found);
  if (found.result.status == Status::stalled)
    found.warnings.push_back(advice_on_stall(model, found.result, searches));
  second_look.confirm_rivals(start.rivals, highest_plausible_f(model, found.result.f));
  second_look.note_equivalents();

  add_derived(model, found);
  if (found.interval_method == IntervalMethod::profile)
    add_profile_intervals(model, {*objective, found, model.policy, refitter}, scales, found);
  add_predictions(problem, refitter.deadline(), found);
  const bool had_more_to_do = found.result.point != PointKind::minimum ||
                              found.interval_method == IntervalMethod::profile || !model.new_points.empty();
  if (found.result.success && had_more_to_do && refitter.deadline().has_passed()) {
    found.result.status = status_of_stop(options);
    found.result.message =
        "the solver had converged, but the checks, profiles or predictions after it were cut short";
    found.result.success = false;
  }
  found.result.evaluations += refitter.evaluations;
  found.result.solve_seconds = refitter.deadline().seconds();
  return found;
}

}  // namespace yand
