#include "fit/search/refit.hpp"

#include <algorithm>

#include "yand/yand.hpp"

namespace yand {

std::optional<Result> Refitter::run(Objective& objective, const Constraints& constraints, const Vector& start,
                                    std::int64_t most_iterations) {
  // The default method has the soundest verdicts.
  const Options options{.max_iter = std::min(options_.max_iter, most_iterations),
                        .time_limit = options_.time_limit,
                        .threads = options_.threads,
                        .interrupt = options_.interrupt,
                        .seconds_spent = deadline_.seconds()};
  try {
    Result result = solve(objective, constraints, span_of(start), options);
    evaluations += result.evaluations;
    return result;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace yand
