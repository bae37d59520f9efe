#include "fit/search/sample.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

Vector prominence_of(const FitData& data) {
  Vector squares = as_vector(data.response.values).array() - rough_quantile(data.response.values, 0.5);
  if (!data.sigma.empty()) squares.array() /= as_vector(data.sigma).array();
  const double largest = squares.cwiseAbs().maxCoeff();
  if (std::isnormal(largest)) {
    squares = (squares / largest).cwiseAbs2();
  } else {
    squares.setOnes();
  }
  return squares / squares.sum();
}

Vector chances_by_interest(const FitData& data, const Vector& interest, Index size) {
  const Index rows = interest.size();
  if (rows <= size) return Vector::Ones(rows);
  const double half = static_cast<double>(size) / 2;
  Vector chances = (half * (interest.array() / interest.sum() + 1.0 / static_cast<double>(rows))).min(1);
  for (const DataColumn& column : data.predictors) {
    const auto [least, most] = std::ranges::minmax_element(column.values);
    chances[least - column.values.begin()] = chances[most - column.values.begin()] = 1;
  }
  return chances;
}

Vector chances_up_to(ConstSpan values, double limit, Index size) {
  const Vector is_within = (as_vector(values).array() <= limit).cast<double>();
  return is_within * std::min(1.0, static_cast<double>(size) / is_within.sum());
}

double rough_quantile(ConstSpan values, double share) {
  constexpr double values_needed = 1000;  // on the smaller side
  const auto stride =
      1 + static_cast<std::size_t>(static_cast<double>(values.size()) * share / values_needed);
  std::vector<double> some;
  some.reserve(values.size() / stride + 1);
  for (std::size_t i = 0; i < values.size(); i += stride) some.push_back(values[i]);
  const auto wanted =
      some.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(some.size() - 1));
  std::ranges::nth_element(some, wanted);
  return *wanted;
}

Sample::Sample(const FitData& data, const Vector& chances, Random& random) {
  // One row from each stretch whose chances add up to 1, so that all parts of the table are seen.
  std::vector<Index> taken;
  double passed = 0;
  double next = random.uniform(0, 1);
  for (Index row = 0; row < chances.size(); ++row) {
    if (chances[row] < 1) passed += chances[row];
    if (chances[row] < 1 && passed <= next) continue;
    if (chances[row] < 1) next = std::floor(next) + 1 + random.uniform(0, 1);
    taken.push_back(row);
  }
  const auto take = [&](ConstSpan values) {
    Vector chosen(taken.size());
    for (Index i = 0; i < chosen.size(); ++i) chosen[i] = values.empty() ? 1 : values[taken[i]];
    return chosen;
  };
  response = take(data.response.values);
  precision = take(data.sigma).cwiseInverse();
  counts = take(span_of(chances)).cwiseInverse();
  deviations = (response.array() - rough_quantile(span_of(response), 0.5)) * precision.array();
  for (const DataColumn& column : data.predictors) {
    const Vector values = take(column.values);
    predictors.push_back({column.name, {values.begin(), values.end()}});
  }
}

}  // namespace yand
