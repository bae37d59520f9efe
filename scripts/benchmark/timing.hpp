#pragma once

#include <algorithm>
#include <limits>

#include "support/deadline.hpp"

namespace yand::benchmark {

/// The least time of one call, over at least three calls and `budget` seconds.
template <class Work>
double best_seconds(const Work& work, double budget = 0.4) {
  double best = std::numeric_limits<double>::infinity();
  const Stopwatch total;
  for (int calls = 0; calls < 3 || total.seconds() < budget; ++calls) {
    const Stopwatch one;
    work();
    best = std::min(best, one.seconds());
  }
  return best;
}

}  // namespace yand::benchmark
