#include "solver/descent.hpp"
#include "solver/solver_call.hpp"
#include "yand/yand.hpp"

namespace yand {

std::string_view version() { return YAND_VERSION; }

Result solve(Objective& objective, ConstSpan start, const Options& options, const Observer& observer) {
  const Deadline deadline(options.time_limit, options.interrupt, options.seconds_spent);
  const SolverCall call(objective, start, options);
  Result result = options.starts > 1 ? descend_from_many(objective, start, call.options(), deadline, observer)
                                     : descend(objective, start, call.options(), deadline, observer).result;
  result.solve_seconds = deadline.seconds();
  return result;
}

Result solve(const Problem& problem, const Options& options, const Observer& observer) {
  const Stopwatch clock;
  const std::unique_ptr<Objective> objective = compile(problem);
  const double load_seconds = clock.seconds();
  require_defined(problem, *objective, problem.start);
  Options timed = options;
  timed.seconds_spent += clock.seconds() - load_seconds;
  Result result = solve(*objective, problem.start, timed, observer);
  result.load_seconds = load_seconds;
  return result;
}

Result solve(const Problem& problem) {
  Options options;
  apply_settings(options, problem.options);
  return solve(problem, options);
}

}  // namespace yand
