#pragma once

#include "fit/statistics/loss.hpp"
#include "support/deadline.hpp"

namespace yand {

struct ChosenStart {
  std::vector<Vector> starts;  ///< best first; there is at least one
  LossFunction loss;           ///< with its scale
  Vector approach;             ///< a point from which the search came down to the best; may be empty
  std::vector<Vector> rivals;  ///< other minima that seem to fit nearly as well
};

/// Supplies what the user has left open: the start, and the scale of a robust loss.
ChosenStart choose_start(const FitProblem& problem, std::uint64_t seed, const Deadline& deadline);

/// The highest f of a rival that the data leave plausible, at the 95% level.
double highest_plausible_f(const FitModel& model, double best);

}  // namespace yand
