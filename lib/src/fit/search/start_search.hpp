#pragma once

#include "fit/search/refiner.hpp"
#include "support/deadline.hpp"

namespace yand {

/// Looks for the lowest minima of the refiner's cost, and returns them best first. `given` is NaN for each
/// parameter that is to be drawn. At the deadline it returns what it has, which may be nothing.
std::vector<Guess> search_for_start(const FitModel& model, Refiner& refiner, const Vector& given,
                                    Random& random, const Deadline& deadline);

}  // namespace yand
