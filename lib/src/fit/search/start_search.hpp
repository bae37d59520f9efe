#pragma once

#include "fit/search/refiner.hpp"

namespace yand {

/// Looks for the lowest minima of the refiner's cost, for as long as that may go on, and returns them best
/// first. There may be none. `given` is NaN for each parameter that is to be drawn. `leads` are tried beside
/// the draws.
std::vector<Guess> search_for_start(const FitModel& model, Refiner& refiner, const Vector& given,
                                    Random& random, const std::vector<Vector>& leads = {});

/// Of the values that give the same curve, takes the plainest.
void make_plain(const FitModel& model, Refiner& refiner, const Vector& given, Random& random, Guess& guess);

}  // namespace yand
