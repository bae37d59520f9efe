// The entry points that take a whole problem, and so can search it globally.

#include "global/search.hpp"
#include "support/deadline.hpp"
#include "yand/yand.hpp"

namespace yand {

Result solve(const Problem& problem, Objective& objective, const Options& options, const Observer& observer) {
  return options.global ? global::search(problem, objective, options, observer)
                        : solve(objective, problem.constraints, problem.start, options, observer);
}

Result solve(const Problem& problem, const Options& options, const Observer& observer) {
  const Stopwatch clock;
  const std::unique_ptr<Objective> objective = compile(problem);
  const double load_seconds = clock.seconds();
  if (!options.global) require_startable(problem, *objective);
  Options timed = options;
  timed.seconds_spent += clock.seconds() - load_seconds;
  Result result = solve(problem, *objective, timed, observer);
  result.load_seconds = load_seconds;
  return result;
}

Result solve(const Problem& problem) {
  Options options;
  apply_settings(options, problem.options);
  return solve(problem, options);
}

}  // namespace yand
