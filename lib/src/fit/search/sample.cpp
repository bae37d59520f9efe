#include "fit/search/sample.hpp"

#include <algorithm>
#include <cmath>

namespace yand {
namespace {

Vector chances_up_to(ConstSpan values, Index size, double limit) {
  const Vector is_within = (as_vector(values).array() <= limit).cast<double>();
  return is_within * std::min(1.0, static_cast<double>(size) / is_within.sum());
}

/// The chance of each row to be taken. Half of it goes by the row's distance from the median, so that a
/// narrow peak is not missed. The ends of each predictor are certain, since a model is most often undefined
/// there.
Vector chances_of(const FitData& data, Index size) {
  const auto rows = std::ssize(data.response.values);
  if (rows <= size) return Vector::Ones(rows);
  Vector chances = as_vector(data.response.values).array() - rough_quantile(data.response.values, 0.5);
  if (!data.sigma.empty()) chances.array() /= as_vector(data.sigma).array();
  const double largest = chances.cwiseAbs().maxCoeff();
  if (std::isnormal(largest)) {
    chances = (chances / largest).cwiseAbs2();
  } else {
    chances.setOnes();
  }
  const double half = static_cast<double>(size) / 2;
  chances = (half * (chances.array() / chances.sum() + 1.0 / static_cast<double>(rows))).min(1);
  for (const DataColumn& column : data.predictors) {
    const auto [least, most] = std::ranges::minmax_element(column.values);
    chances[least - column.values.begin()] = chances[most - column.values.begin()] = 1;
  }
  return chances;
}

}  // namespace

double rough_quantile(ConstSpan values, double share) {
  constexpr double enough = 1000;  // on the smaller side
  const auto stride = 1 + static_cast<std::size_t>(static_cast<double>(values.size()) * share / enough);
  std::vector<double> some;
  some.reserve(values.size() / stride + 1);
  for (std::size_t i = 0; i < values.size(); i += stride) some.push_back(values[i]);
  const auto wanted =
      some.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(some.size() - 1));
  std::ranges::nth_element(some, wanted);
  return *wanted;
}

Sample::Sample(const FitData& data, Index size, Random& random, double limit) {
  const Vector chances =
      limit < infinity ? chances_up_to(data.predictors[0].values, size, limit) : chances_of(data, size);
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
  for (const DataColumn& column : data.predictors) {
    const Vector values = take(column.values);
    predictors.push_back({column.name, {values.begin(), values.end()}});
  }
}

Vector Sample::deviations() const {
  return (response.array() - rough_quantile(span_of(response), 0.5)) * precision.array();
}

}  // namespace yand
