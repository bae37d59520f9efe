#pragma once

#include "core/types.hpp"
#include "support/random.hpp"
#include "yand/fit.hpp"

namespace yand {

/// Rows that stand for all of a table. A sum over them, weighted by `counts`, estimates the sum over all.
struct Sample {
  /// All rows, if there are no more than about `size`. Those whose first predictor is beyond `limit` are left
  /// out.
  Sample(const FitData& data, Index size, Random& random, double limit = infinity);

  [[nodiscard]] Index rows() const { return response.size(); }
  /// The response less its median, in units of sigma.
  [[nodiscard]] Vector deviations() const;

  std::vector<DataColumn> predictors;
  Vector response;
  Vector precision;  ///< 1/sigma
  Vector counts;
};

/// The value that this share of the values lie below, estimated from some thousands of them.
double rough_quantile(ConstSpan values, double share);

}  // namespace yand
