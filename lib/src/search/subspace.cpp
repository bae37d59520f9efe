#include "search/subspace.hpp"

#include <cmath>

#include "linalg/decompositions.hpp"

namespace yand {

void Subspace::reset(const Vector& metric) {
  metric_ = &metric;
  count_ = 0;
}

void Subspace::add(const Vector& direction) {
  if (direction.size() == 0 || static_cast<Index>(count_) == direction.size()) return;
  if (directions_.size() == count_) directions_.emplace_back();
  Vector& added = directions_[count_];
  added = direction;
  const auto squared_length = [&] { return added.cwiseAbs2().dot(*metric_); };
  const double original = squared_length();
  double length = original;
  // Gram–Schmidt, repeated if most of the direction cancelled.
  for (int pass = 0; pass < 2 && count_ > 0 && (pass == 0 || length < 1e-6 * original); ++pass) {
    weighted_ = metric_->cwiseProduct(added);
    for (std::size_t k = 0; k < count_; ++k) added -= directions_[k].dot(weighted_) * directions_[k];
    length = squared_length();
  }
  if (!(length > 1e-24 * original && length < infinity)) return;
  added *= 1 / std::sqrt(length);
  ++count_;
}

const Matrix& Subspace::basis() {
  basis_.resize(metric_->size(), static_cast<Index>(count_));
  for (Index k = 0; k < basis_.cols(); ++k) basis_.col(k) = directions_[k];
  return basis_;
}

void SubspaceSearch::refine(const Matrix& basis, const Point& origin, int steps,
                            const std::function<double(const Vector&)>& limit, Point& point) {
  for (int k = 0; k < steps && basis.cols() > 1 && point.f > bottomless; ++k) {
    evaluator_.hessian_products(point.x, basis, products_);
    const Matrix reduced = basis.transpose().lazyProduct(products_);
    if (!reduced.allFinite()) return;
    // Negative curvature is taken by its size, which turns the step away from a saddle.
    const Spectrum spectrum = symmetric_spectrum(reduced);
    const Vector curvatures =
        spectrum.values.cwiseAbs().cwiseMax(epsilon * spectrum.values.cwiseAbs().maxCoeff());
    const Vector slopes = spectrum.vectors.transpose() * (basis.transpose() * point.g);
    const Vector step = -slopes.cwiseQuotient(curvatures);
    const double promised = -slopes.dot(step) / 2;
    const double noise = 4 * epsilon * std::abs(point.f);
    if (!(promised > 1e-12 * (origin.f - point.f))) return;
    direction_.noalias() = basis * (spectrum.vectors * step);
    if (lines_.minimize(
            {.origin = point, .direction = direction_, .limit = limit(direction_), .c2 = 0.3, .noise = noise},
            next_) == 0)
      return;
    std::swap(point, next_);
  }
}

}  // namespace yand
