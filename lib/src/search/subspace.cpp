#include "search/subspace.hpp"

#include <cmath>

#include "linalg/dense/decompositions.hpp"

namespace yand {

void Subspace::reset(const Vector& metric) {
  metric_ = &metric;
  count_ = 0;
}

void Subspace::add(const Vector& direction) {
  // Shares of the squared length that are left after Gram–Schmidt.
  constexpr double mostly_cancelled = 1e-6;  // three digits are lost, and a second pass restores them
  constexpr double only_rounding = 1e-24;    // twelve are lost, and what is left is no new direction
  if (direction.size() == 0 || static_cast<Index>(count_) == direction.size()) return;
  if (directions_.size() == count_) directions_.emplace_back();
  Vector& added = directions_[count_];
  added = direction;
  const auto squared_length = [&] { return added.cwiseAbs2().dot(*metric_); };
  const double original = squared_length();
  double length = original;

  for (int pass = 0; pass < 2 && count_ > 0 && (pass == 0 || length < mostly_cancelled * original); ++pass) {
    weighted_ = metric_->cwiseProduct(added);
    for (std::size_t k = 0; k < count_; ++k) added -= directions_[k].dot(weighted_) * directions_[k];
    length = squared_length();
  }
  if (!(length > only_rounding * original && length < infinity)) return;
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
  // A step is skipped if it promises less than this share of the fall so far, which is near rounding error.
  constexpr double negligible_share = 1e-12;
  constexpr double slope_reduction = 0.3;  // moderate, since the next step corrects this one
  constexpr double roundings = 4;  // how far f may rise by rounding; little, since these steps are optional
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
    const double noise = roundings * epsilon * std::abs(point.f);
    if (!(promised > negligible_share * (origin.f - point.f))) return;
    direction_.noalias() = basis * (spectrum.vectors * step);
    if (lines_.minimize({.origin = point,
                         .direction = direction_,
                         .limit = limit(direction_),
                         .c2 = slope_reduction,
                         .noise = noise},
                        next_) == 0)
      return;
    std::swap(point, next_);
  }
}

}  // namespace yand
