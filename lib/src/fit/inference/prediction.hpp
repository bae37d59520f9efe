#pragma once

#include "fit/model/fit_model.hpp"
#include "support/deadline.hpp"

namespace yand {

/// At the model's new points, for a fit that has been assessed. Those that the deadline leaves are NaN.
void add_predictions(const FitProblem& problem, const Deadline& deadline, Fit& fit);

}  // namespace yand
