#pragma once

#include "fit/model/fit_model.hpp"
#include "fit/statistics/loss.hpp"

namespace yand {

/// The residuals of the whole table, shrunk so that their squares are their costs.
Vector scores_of(const FitModel& model, const LossFunction& loss, const Vector& x);

/// Looks for what a fit has missed: neighbouring rows whose scores add up to more than chance allows, and
/// that are too few for a sample of `sample_size` rows to show. Returns each row's share of them, or nothing
/// if there are none.
Vector narrow_features(const FitData& data, const LossFunction& loss, Vector scores, Index sample_size);

/// Each row's share in fixing the parameters near x: the mean of its shares of their squared slopes.
Vector influence_of(const FitModel& model, const Vector& x);

}  // namespace yand
