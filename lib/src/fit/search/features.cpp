#include "fit/search/features.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/model/fitted_values.hpp"
#include "fit/model/row_formula.hpp"

namespace yand {
namespace {

/// Each value with its row.
std::vector<std::pair<double, Index>> in_order(ConstSpan values) {
  std::vector<std::pair<double, Index>> order(values.size());
  for (Index row = 0; row < std::ssize(values); ++row) order[row] = {values[row], row};
  if (!std::ranges::is_sorted(order)) std::ranges::sort(order);
  return order;
}

/// Over m rows of noise, (Σ score)²/m is chi-square with one degree of freedom. Its excess over what chance
/// allows is spread over those rows. The windows double in length, and overlap by half.
void scan(ConstSpan predictor, const Vector& scores, Index widest, Vector& excess) {
  constexpr Index narrowest_window = 2;  // one row alone is an outlier
  constexpr double margin = 10;          // over the 2 log n that the largest of n reaches by chance
  const double by_chance = 2 * std::log(scores.size()) + margin;
  const auto order = in_order(predictor);
  Vector sums = Vector::Zero(scores.size() + 1);
  for (Index k = 0; k < scores.size(); ++k) sums[k + 1] = sums[k] + scores[order[k].second];
  for (Index width = narrowest_window; width <= widest; width *= 2) {
    const auto rows = static_cast<double>(width);
    for (Index first = 0; first + width <= scores.size(); first += width / 2) {
      const double sum = sums[first + width] - sums[first];
      const double per_row = (sum * sum / rows - by_chance) / rows;
      for (Index k = first; per_row > 0 && k < first + width; ++k)
        excess[order[k].second] = std::max(excess[order[k].second], per_row);
    }
  }
}

}  // namespace

Vector scores_of(const FitModel& model, const LossFunction& loss, const Vector& x) {
  Vector scores = residuals_at(model, x);
  if (loss.is_robust())
    scores = scores.unaryExpr([&](double r) { return std::copysign(std::sqrt(loss.cost(r)), r); });
  return scores;
}

Vector narrow_features(const FitData& data, const LossFunction& loss, Vector scores, Index sample_size) {
  constexpr Index telling_rows = 8;  // a sample shows a feature on which it has this many rows
  if (loss.is_robust()) {
    constexpr double largest_deviation = 3;  // a lone outlier then counts for less than chance allows
    const double limit = std::sqrt(loss.cost(largest_deviation * loss.scale / loss.usual_scale()));
    scores = scores.cwiseMin(limit).cwiseMax(-limit);
  }
  scores *= std::sqrt(scores.size()) / safe_norm(scores);
  if (!scores.allFinite()) return {};
  Vector excess = Vector::Zero(scores.size());
  for (const DataColumn& column : data.predictors)
    scan(column.values, scores, std::min(telling_rows * scores.size() / sample_size, scores.size()), excess);
  return excess.isZero(0) ? Vector() : Vector(excess / excess.sum());
}

Vector influence_of(const FitModel& model, const Vector& x) {
  const FitData& data = model.data;
  const auto rows = static_cast<Index>(data.rows());
  const auto squared_slopes = [&](Index first, const Matrix& values) -> Matrix {
    Eigen::ArrayXXd slopes = values.rightCols(x.size());
    if (!data.sigma.empty()) slopes.colwise() /= as_vector(data.sigma).segment(first, values.rows()).array();
    return slopes.square().isFinite().select(slopes.square(), 0);
  };
  RowFormula formula(model.formula.graph, model.fitted, all_indices(x.size()));
  Vector totals = Vector::Zero(x.size());
  formula.in_blocks(x, data.predictors, rows, [&](Index first, const Matrix& values) {
    totals += squared_slopes(first, values).colwise().sum();
  });
  const Vector weights = totals.unaryExpr([](double total) { return std::isnormal(total) ? 1 / total : 0; });
  Vector influence(rows);
  formula.in_blocks(x, data.predictors, rows, [&](Index first, const Matrix& values) {
    influence.segment(first, values.rows()) = squared_slopes(first, values) * weights;
  });
  return influence / x.size();
}

}  // namespace yand
