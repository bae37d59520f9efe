#include <fmt/format.h>

#include <algorithm>
#include <new>

#include "direction/backend.hpp"
#include "feasible/presolve.hpp"
#include "methods/method_table.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "nonlinear/start.hpp"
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

[[noreturn]] void refuse_start(const Evaluator& evaluator, const Vector& x) {
  const auto fault =
      evaluator.formula() != nullptr ? evaluator.formula()->fault_at(span_of(x)) : std::nullopt;
  throw InputError(fmt::format(
      "the objective or its gradient is undefined at the start, once that meets the constraints, "
      "and at every other feasible point that was tried{}\n"
      "Check that the constraints leave some of its domain. If they do, give such a point to --start.",
      fault ? ": " + fault->operation : ""));
}

/// A conflict was loosened on trust, since only the solution tells whether it is negligible.
void judge_loosening(const Presolve& presolve, const Constraints& constraints, ConstSpan start,
                     Result& result) {
  const bool has_solution = result.status == Status::converged || result.status == Status::iteration_limit;
  const auto& [conflict, violation, distance] = presolve.loosening().value();
  if (presolve.is_negligible_at(start) || (has_solution && presolve.is_negligible_at(result.x)) ||
      result.status == Status::time_limit || result.status == Status::interrupted)
    return result.warnings.push_back(accepted_conflict(constraints, conflict, violation));
  result.status = Status::infeasible;
  result.point = PointKind::unknown;
  result.success = false;
  result.message = no_feasible_point(constraints, conflict, violation).message;
  result.cause.clear();
  result.conflict = conflict;
  result.minima.clear();
  std::ranges::fill(result.multipliers, NAN);
  std::ranges::fill(result.bound_multipliers, NAN);
}

Result solve_within(Objective& objective, const Constraints& constraints, ConstSpan x,
                    const RunSettings& settings, const Observer& observer) {
  const Options& options = settings.options;
  if (!traits_of(options.method).takes_constraints)
    throw InputError(fmt::format("{} cannot take bounds or constraints; use --method yand, newton or lbfgs",
                                 to_string(options.method)));
  if (!as_vector(x).allFinite()) throw InputError("the start is not finite");
  Presolve presolve(constraints, std::ssize(x), settings.policy.feasibility);
  std::optional<Evaluator> evaluator(std::in_place, objective);
  evaluator->set_deadline(settings.deadline);
  FeasibleStart start{as_vector(x)};
  std::optional<Ending> ending;
  try {
    start = presolve.find_start(*evaluator, start.x);
    if (!start.is_feasible) {
      ending = no_feasible_point(constraints, start.conflict,
                                 start.conflict ? violation_of(constraints, *start.conflict, start.x)
                                                : presolve.set().violation(start.x));
    }
  } catch (const Stopped& stop) {
    presolve.set().clamp(start.x);
    ending = stopped_before_feasible(stop.interrupted);
  }
  if (!ending) {
    if (!start.is_defined) refuse_start(*evaluator, start.x);
    const Evaluations counts = evaluator->counts;
    evaluator.reset();
    Result result = descend_from_many(objective, &presolve.set(), span_of(start.x), settings, observer);
    result.evaluations += counts;
    presolve.restore(objective, result);
    if (presolve.loosening()) {
      judge_loosening(presolve, constraints, span_of(start.x), result);
    } else if (const Conflict unmet = unmet_rows(constraints, as_vector(result.x));
               result.success && !unmet.rows.empty() && !unmet_rows(constraints, start.x).rows.empty()) {
      result.warnings.push_back(
          accepted_conflict(constraints, unmet, result.violation));  // within phase one's tolerance
    }
    return result;
  }
  Result result = result_without_steps(*evaluator, FeasibleSet(constraints, std::ssize(x)), start.x, *ending);
  result.options = options;
  result.conflict = start.conflict.value_or(Conflict());
  const double seconds = settings.deadline.seconds();
  if (observer)
    observer({0, result.f, result.grad_norm, result.x, std::nullopt, result.evaluations, seconds});
  return result;
}

/// For a run that could not begin.
Result result_at_start(Objective& objective, const Constraints& constraints, ConstSpan start,
                       const Ending& ending) {
  Evaluator evaluator(objective);
  const Constraints only_bounds =
      constraints.is_linear() ? Constraints() : nonlinear::only_bounds(constraints);
  const FeasibleSet set(constraints.is_linear() ? constraints : only_bounds, std::ssize(start));
  Result result = result_without_steps(evaluator, set, set.box.clamp(as_vector(start)), ending);
  result.multipliers.assign(constraints.rows(), NAN);
  if (!constraints.is_linear()) result.violation = NAN;
  if (constraints.empty()) result.bound_multipliers.clear();
  return result;
}

/// `asked` are the options before their defaults were resolved.
Result solve_nonlinear(Objective& objective, const Constraints& constraints, ConstSpan start,
                       const Options& asked, const RunSettings& usual, const Observer& observer) {
  if (asked.method != Method::yand && asked.method != Method::newton)
    throw InputError(fmt::format("{} cannot take nonlinear constraints; use --method yand or newton",
                                 to_string(asked.method)));
  if (asked.line_search != LineSearch::automatic)
    throw InputError(fmt::format(
        "the {} line search cannot take nonlinear constraints, which need a filter; use --line-search auto",
        to_string(asked.line_search)));
  require_capacity_on_curved_set(asked.backend, std::ssize(start));
  if (!as_vector(start).allFinite()) throw InputError("the start is not finite");
  Options options = usual.options;
  options.line_search = LineSearch::automatic;
  const RunSettings settings{options, usual.deadline, usual.policy, {}, &constraints};
  try {
    if (options.starts == 1) return descend(objective, nullptr, start, settings, observer).result;
    const Constraints only_bounds = nonlinear::only_bounds(constraints);
    const FeasibleSet bounds(only_bounds, std::ssize(start));
    const Vector x = bounds.box.clamp(as_vector(start));
    return descend_from_many(objective, &bounds, span_of(x), settings, observer);
  } catch (const Stopped& stop) {
    Result result = result_at_start(objective, constraints, start, stopped_before_feasible(stop.interrupted));
    result.options = settings.options;
    if (observer)
      observer(
          {0, result.f, NAN, result.x, std::nullopt, result.evaluations, settings.deadline.seconds(), NAN});
    return result;
  }
}

/// For nonlinear constraints, which a start need not meet.
std::optional<std::vector<double>> defined_start(const Problem& problem, Objective& objective) {
  const Options options;
  const Deadline never;
  const NonlinearPolicy policy{.variable_push = 0};
  nonlinear::Program program(objective, problem.constraints, options, policy, never);
  const nonlinear::Start start = nonlinear::find_start(program, problem.start);
  if (start.conflict) return std::nullopt;
  // Without the hair by which it has left its bounds.
  const Vector x =
      start.warning.empty() ? program.box.clamp(as_vector(problem.start)) : Vector(start.point.x());
  return std::vector<double>(x.begin(), x.end());
}

}  // namespace

std::string_view version() { return YAND_VERSION; }

Result solve(Objective& objective, const Constraints& constraints, ConstSpan start, const Options& options,
             const Observer& observer, const Policy& policy) {
  const Deadline deadline(options.time_limit, options.interrupt, options.seconds_spent);
  if (options.global)
    throw InputError("a global search needs the formula, so it takes only a Problem to solve");
  const SolverCall call(objective, start, options);
  require_valid(constraints, objective.size());
  const RunSettings settings{call.options(), deadline, policy};
  Result result;
  try {
    if (constraints.empty()) {
      result = descend_from_many(objective, nullptr, start, settings, observer);
    } else if (constraints.is_linear()) {
      result = solve_within(objective, constraints, start, settings, observer);
    } else {
      result = solve_nonlinear(objective, constraints, start, options, settings, observer);
    }
  } catch (const std::bad_alloc&) {
    // A descent that runs out of memory keeps its best point, so none has begun.
    result = result_at_start(objective, constraints, start,
                             {Status::numerical_error, "out of memory before the first step"});
    result.options = settings.options;
  }
  result.solve_seconds = deadline.seconds();
  // The result may outlive what these point to.
  result.options.interrupt = nullptr;
  result.options.finished_starts = nullptr;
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
  if (!problem.constraints.is_linear()) return defined_start(problem, objective);
  Evaluator evaluator(objective);
  const FeasibleStart start =
      Presolve(problem.constraints, evaluator.size()).find_start(evaluator, as_vector(problem.start));
  if (!start.is_feasible) return std::nullopt;
  if (!start.is_defined && problem.constraints.rows() > 0) refuse_start(evaluator, start.x);
  if (!start.is_defined) require_defined(problem, objective, span_of(start.x));
  return std::vector<double>(start.x.begin(), start.x.end());
}

// To find a feasible point can take long, so that is left to the run unless something is wrong.
void require_startable(const Problem& problem, Objective& objective) {
  if (problem.constraints.empty()) return require_defined(problem, objective, problem.start);
  require_length("the start", problem.start.size(), objective.size());
  Evaluator evaluator(objective);
  Point point{as_vector(problem.start), {}};
  if (problem.constraints.is_linear()) {
    FeasibleSet(problem.constraints, evaluator.size()).clamp(point.x);
  } else {
    FeasibleSet(nonlinear::only_bounds(problem.constraints), evaluator.size()).clamp(point.x);
  }
  if (!evaluator.evaluate(point)) feasible_start(problem, objective);
}

}  // namespace yand
