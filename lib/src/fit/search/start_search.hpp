#pragma once

#include "fit/search/refiner.hpp"
#include "support/deadline.hpp"

namespace yand {

struct SearchRequest {
  const FitModel& model;
  const Vector& given;  ///< NaN for each parameter that is to be drawn
  Random& random;
  const Deadline& deadline;
  std::vector<Vector> leads;  ///< points that are tried beside the draws
  double effort = 1;          ///< as a share of a whole search
};

/// Looks for the lowest minima of the refiner's cost, and returns them best first. At the deadline it returns
/// what it has, which may be nothing.
std::vector<Guess> search_for_start(Refiner& refiner, const SearchRequest& request);

}  // namespace yand
