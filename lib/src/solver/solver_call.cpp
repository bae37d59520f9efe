#include "solver/solver_call.hpp"

#include <fmt/format.h>

#include "methods/method_table.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {

SolverCall::SolverCall(Objective& objective, ConstSpan x, const Options& options)
    : objective_(objective), options_(options) {
  validate(options);
  if (x.size() != objective.size() || x.empty()) {
    throw InputError(fmt::format("the point has {} values, but the objective has {} variables", x.size(),
                                 objective.size()));
  }
  options_.seconds_spent = 0;  // a result's options may be used for another run
  const MethodTraits& traits = traits_of(options.method);
  if (options.line_search == LineSearch::automatic || traits.line_search == LineSearch::automatic)
    options_.line_search = traits.line_search;
  options_.c2 = options.c2.value_or(traits.c2);
  if (options.threads == 0) options_.threads = available_threads();
  objective.set_threads(options_.threads);
}

}  // namespace yand
