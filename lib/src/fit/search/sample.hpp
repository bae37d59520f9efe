#pragma once

#include "core/types.hpp"
#include "support/random.hpp"
#include "yand/fit.hpp"

namespace yand {

/// Rows that stand for all of a table. A sum over them, weighted by `counts`, estimates the sum over all.
struct Sample {
  /// Takes each row with its chance.
  Sample(const FitData& data, const Vector& chances, Random& random);

  [[nodiscard]] Index rows() const { return response.size(); }

  std::vector<DataColumn> predictors;
  Vector response;
  Vector precision;  ///< 1/sigma
  Vector counts;
  Vector deviations;  ///< the response less its median, in units of sigma
};

/// Each row's share of the response's squared distances from its median.
Vector prominence_of(const FitData& data);
/// For a sample of about `size` rows, or all if there are no more. Half of it goes by each row's share of
/// `interest`, so that a narrow peak is not missed. The ends of each predictor are certain, since a model is
/// most often undefined there.
Vector chances_by_interest(const FitData& data, const Vector& interest, Index size);
/// For a sample of about `size` of the rows whose value is no more than `limit`.
Vector chances_up_to(ConstSpan values, double limit, Index size);

/// The value that this share of the values lie below, estimated from some thousands of them.
double rough_quantile(ConstSpan values, double share);

}  // namespace yand
