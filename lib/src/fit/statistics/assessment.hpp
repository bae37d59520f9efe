#pragma once

#include "fit/model/fit_model.hpp"
#include "fit/statistics/loss.hpp"

namespace yand {

/// Fills in all that follows from the fit's result: its uncertainty, its statistics, and warnings about them.
void assess(const FitModel& model, const LossFunction& loss, Fit& fit);

}  // namespace yand
