#include <fmt/format.h>

#include "feasible/phase_one.hpp"
#include "methods/method_table.hpp"
#include "solver/descent.hpp"
#include "solver/solver_call.hpp"
#include "support/constraint_text.hpp"
#include "support/lengths.hpp"
#include "verdict/messages.hpp"
#include "yand/error.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

/// For a run that has no feasible point to start from. x is within the bounds.
Result result_without_steps(Evaluator& evaluator, const FeasibleSet& set, const Vector& x,
                            const Ending& ending) {
  evaluator.set_deadline({});
  Point point{x, {}};
  evaluator.evaluate(point);
  if (evaluator.objective().negated()) point.g = -point.g;
  return {.status = ending.status,
          .message = ending.message,
          .f = evaluator.reported(point.f),
          .grad_norm = NAN,
          .x = {x.begin(), x.end()},
          .gradient = {point.g.begin(), point.g.end()},
          .evaluations = evaluator.counts,
          .violation = set.violation(x),
          .multipliers = std::vector<double>(set.given().rows(), NAN),
          .bound_multipliers = std::vector<double>(x.size(), NAN)};
}

Result solve_within(Objective& objective, const FeasibleSet& set, ConstSpan x, const RunSettings& settings,
                    const Observer& observer) {
  const Options& options = settings.options;
  if (!traits_of(options.method).takes_constraints)
    throw InputError(fmt::format("{} cannot take bounds or constraints; use --method yand, newton or lbfgs",
                                 to_string(options.method)));
  if (!as_vector(x).allFinite()) throw InputError("the start is not finite");
  std::optional<Evaluator> evaluator(std::in_place, objective);
  evaluator->set_deadline(settings.deadline);
  FeasibleStart start{as_vector(x)};
  std::optional<Ending> ending;
  try {
    start = find_feasible_start(*evaluator, set, start.x, settings.policy.feasibility);
    if (!start.is_feasible) ending = no_feasible_point(set.given(), start.conflict, set.violation(start.x));
  } catch (const Stopped& stop) {
    set.clamp(start.x);
    ending = stopped_before_feasible(stop.interrupted);
  }
  if (!ending) {
    const Evaluations counts = evaluator->counts;
    evaluator.reset();
    Result result = descend_from_many(objective, &set, span_of(start.x), settings, observer);
    result.evaluations += counts;
    return result;
  }
  Result result = result_without_steps(*evaluator, set, start.x, *ending);
  result.options = options;
  result.conflict = start.conflict.value_or(Conflict());
  const double seconds = settings.deadline.seconds();
  if (observer)
    observer({0, result.f, result.grad_norm, result.x, std::nullopt, result.evaluations, seconds});
  return result;
}

}  // namespace

std::string_view version() { return YAND_VERSION; }

Result solve(Objective& objective, const Constraints& constraints, ConstSpan start, const Options& options,
             const Observer& observer, const Policy& policy) {
  const Deadline deadline(options.time_limit, options.interrupt, options.seconds_spent);
  const SolverCall call(objective, start, options);
  require_valid(constraints, objective.size());
  const RunSettings settings{call.options(), deadline, policy};
  Result result = constraints.empty() ? descend_from_many(objective, nullptr, start, settings, observer)
                                      : solve_within(objective, FeasibleSet(constraints, std::ssize(start)),
                                                     start, settings, observer);
  result.solve_seconds = deadline.seconds();
  return result;
}

Result solve(Objective& objective, const Constraints& constraints, ConstSpan start, const Options& options,
             const Observer& observer) {
  return solve(objective, constraints, start, options, observer, Policy());
}

Result solve(Objective& objective, ConstSpan start, const Options& options, const Observer& observer) {
  return solve(objective, Constraints(), start, options, observer);
}

std::optional<std::vector<double>> feasible_start(const Problem& problem, Objective& objective) {
  require_length("the start", problem.start.size(), objective.size());
  Evaluator evaluator(objective);
  const FeasibleStart start = find_feasible_start(
      evaluator, FeasibleSet(problem.constraints, evaluator.size()), as_vector(problem.start));
  if (!start.is_feasible) return std::nullopt;
  if (!start.is_defined) require_defined(problem, objective, span_of(start.x));
  return std::vector<double>(start.x.begin(), start.x.end());
}

// To find a feasible point can take long, so that is left to the run unless something is wrong.
void require_startable(const Problem& problem, Objective& objective) {
  if (problem.constraints.empty()) return require_defined(problem, objective, problem.start);
  require_length("the start", problem.start.size(), objective.size());
  Evaluator evaluator(objective);
  Point point{as_vector(problem.start), {}};
  FeasibleSet(problem.constraints, evaluator.size()).clamp(point.x);
  if (!evaluator.evaluate(point)) feasible_start(problem, objective);
}

Result solve(const Problem& problem, const Options& options, const Observer& observer) {
  const Stopwatch clock;
  const std::unique_ptr<Objective> objective = compile(problem);
  const double load_seconds = clock.seconds();
  require_startable(problem, *objective);
  Options timed = options;
  timed.seconds_spent += clock.seconds() - load_seconds;
  Result result = solve(*objective, problem.constraints, problem.start, timed, observer);
  result.load_seconds = load_seconds;
  return result;
}

Result solve(const Problem& problem) {
  Options options;
  apply_settings(options, problem.options);
  return solve(problem, options);
}

}  // namespace yand
