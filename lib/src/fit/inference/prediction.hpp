#pragma once

#include "fit/model/fit_model.hpp"

namespace yand {

/// At the model's new points, for a fit that has been assessed.
void add_predictions(const FitProblem& problem, Fit& fit);

}  // namespace yand
