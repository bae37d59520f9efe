#include "fit/statistics/loss.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace yand {

std::string_view to_string(Loss loss) {
  return std::array{"squares", "huber", "soft-l1", "cauchy"}.at(static_cast<std::size_t>(loss));
}

double LossFunction::cost(double residual) const {
  const double size = std::abs(residual) / scale;
  switch (kind) {
    case Loss::huber: return size <= 1 ? residual * residual : scale * scale * (2 * size - 1);
    case Loss::soft_l1: return 2 * residual * residual / (1 + std::sqrt(1 + size * size));
    case Loss::cauchy: return scale * scale * std::log1p(size * size);
    default: return residual * residual;
  }
}

double LossFunction::weight(double residual) const {
  const double size = std::abs(residual) / scale;
  switch (kind) {
    case Loss::huber: return size <= 1 ? 1 : 1 / size;
    case Loss::soft_l1: return 1 / std::sqrt(1 + size * size);
    case Loss::cauchy: return 1 / (1 + size * size);
    default: return 1;
  }
}

double LossFunction::curvature(double residual, double reach) const {
  const auto slope = [&](double r) { return r * weight(r); };
  if (reach > 0) return (slope(residual + reach) - slope(residual - reach)) / (2 * reach);
  const double w = weight(residual);
  switch (kind) {
    case Loss::huber: return w < 1 ? 0 : 1;
    case Loss::soft_l1: return w * w * w;
    case Loss::cauchy: return w * (2 * w - 1);
    default: return 1;
  }
}

double LossFunction::usual_scale() const {
  return std::array{1.0, 1.345, 1.287, 2.385}.at(static_cast<std::size_t>(kind));
}

LossFunction loss_of(const FitOptions& options) {
  return {options.loss, options.loss_scale.value_or(LossFunction{options.loss}.usual_scale())};
}

double size_quantile(const Vector& residuals, const Vector& counts, double share, Index spent) {
  std::vector<std::pair<double, double>> sorted(residuals.size());
  for (Index i = 0; i < residuals.size(); ++i) sorted[i] = {std::abs(residuals[i]), counts[i]};
  std::ranges::sort(sorted);
  const double wanted = std::lerp(static_cast<double>(spent), counts.sum(), share);
  double below = 0;
  for (std::size_t i = 0; i + 1 < sorted.size(); ++i) {
    below += sorted[i].second;
    if (below >= wanted)
      return below == wanted && sorted[i + 1].second > 0 ? std::midpoint(sorted[i].first, sorted[i + 1].first)
                                                         : sorted[i].first;
  }
  return sorted.back().first;
}

double robust_deviation(const Vector& residuals, const Vector& response, Vector counts, Index parameters) {
  // A value that over a third of the rows have is at one of these ranks.
  constexpr Index fewest_ties = 4;
  for (const Index rank : {response.size() / 3, 2 * response.size() / 3}) {
    Vector sorted = response;
    std::nth_element(sorted.begin(), sorted.begin() + rank, sorted.end());
    const Vector others = (response.array() == sorted[rank]).select(0, counts);
    const Index ties = (response.array() == sorted[rank]).count();
    if (3 * ties > response.size() && ties >= fewest_ties && (others.array() > 0).count() > 2 * parameters)
      counts = others;
  }
  constexpr double normal_quartile = 0.6744897501960817;
  return size_quantile(residuals, counts, 0.5, std::max<Index>(parameters - 1, 0)) / normal_quartile;
}

}  // namespace yand
