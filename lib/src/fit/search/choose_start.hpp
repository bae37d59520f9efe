#pragma once

#include "fit/search/variable_projection.hpp"

namespace yand {

struct ChosenStart {
  std::vector<Vector> starts;  ///< best first; there is at least one
  LossFunction loss;           ///< with its scale
  std::vector<Vector> rivals;  ///< other minima that seem to fit nearly as well
};

/// Supplies what the user has left open: the start, and the scale of a robust loss. `given` is NaN for each
/// open parameter. The model has no factors.
ChosenStart choose_start(const FitModel& model, const Constraints& constraints, const Vector& given,
                         std::uint64_t seed, const Deadline& deadline);

/// Estimates the loss's scale from the sample's residuals. Returns false, and leaves it, if it is settled.
bool update_scale(const FitPolicy& policy, const Sample& sample, const Vector& residuals, Index parameters,
                  LossFunction& loss);

/// One search for the lowest minima of the projection's cost, for as long as that may go on. They come best
/// first, and there may be none. `given` is NaN for each parameter to be drawn. `leads` are tried too.
std::vector<Guess> search_for_start(const FitModel& model, VariableProjection& projection,
                                    const Vector& given, Random& random,
                                    const std::vector<Vector>& leads = {});

/// The highest f of a rival that the data leave plausible, at the 95% level.
double highest_plausible_f(const FitModel& model, double best);

}  // namespace yand
