#pragma once

#include "fit/statistics/loss.hpp"
#include "support/deadline.hpp"

namespace yand {

struct ChosenStart {
  Vector x;
  LossFunction loss;           ///< with its scale
  std::vector<Vector> rivals;  ///< other minima that seem to fit nearly as well
};

/// Supplies what the user has left open: the start, and the scale of a robust loss.
ChosenStart choose_start(const FitProblem& problem, std::uint64_t seed, const Deadline& deadline);

/// How much higher than the best a rival's f may be, for the data to leave it plausible at the 95% level.
double plausible_excess(double f, double rows, double parameters);

}  // namespace yand
