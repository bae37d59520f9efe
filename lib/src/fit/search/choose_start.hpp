#pragma once

#include "fit/search/variable_projection.hpp"

namespace yand {

struct ChosenStart {
  std::vector<Vector> starts;  ///< best first; there is at least one
  LossFunction loss;           ///< with its scale
  Vector approach;             ///< a point from which the search came down to the best; may be empty
  std::vector<Vector> rivals;  ///< other minima that seem to fit nearly as well
};

/// Supplies what the user has left open: the start, and the scale of a robust loss.
ChosenStart choose_start(const FitProblem& problem, std::uint64_t seed, const Deadline& deadline);

/// One search for the lowest minima of the projection's cost, for as long as that may go on. They come best
/// first, and there may be none. `given` is NaN for each parameter to be drawn. `leads` are tried too.
std::vector<Guess> search_for_start(const FitModel& model, VariableProjection& projection,
                                    const Vector& given, Random& random,
                                    const std::vector<Vector>& leads = {});

/// The highest f of a rival that the data leave plausible, at the 95% level.
double highest_plausible_f(const FitModel& model, double best);

}  // namespace yand
