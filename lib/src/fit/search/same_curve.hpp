#pragma once

#include "fit/model/fit_model.hpp"
#include "support/deadline.hpp"

namespace yand {

/// Other values within the linear constraints that give the curve of x, also between the rows. Such are two
/// rates that change places, if an amplitude makes up for it. They are found by fitting the model to its own
/// curve, so x must be determined by its curve nearby. With factors, each changes as few groups as it can.
std::vector<Vector> values_with_same_curve(const FitModel& model, const Constraints& constraints,
                                           const Vector& x, const Deadline& deadline);

/// Whether two values are further apart than refining leaves those of one fit.
bool differ_clearly(double a, double b);

}  // namespace yand
