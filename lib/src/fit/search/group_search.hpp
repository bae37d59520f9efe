#pragma once

#include "fit/search/choose_start.hpp"
#include "fit/search/refit.hpp"

namespace yand {

/// As `choose_start`, for a model with factors.
///
/// Once the shared parameters are fixed, each label's own are a small fit by themselves. So the search takes
/// values for the shared ones from a fit of all rows as one group, and from fits of single groups. For each
/// such seed it searches label by label, and the solver then moves all parameters at once.
ChosenStart choose_group_start(const FitProblem& problem, Refitter& refitter);

}  // namespace yand
