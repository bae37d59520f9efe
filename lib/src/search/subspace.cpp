#include "search/subspace.hpp"

#include <cmath>

#include "linalg/dense/decompositions.hpp"
#include "search/resolved_step.hpp"

namespace yand {

void Subspace::reset(const Vector& metric, Index most) {
  metric_ = &metric;
  directions_.resize(metric.size(), most);
  count_ = 0;
}

void Subspace::add(const Vector& direction) {
  // Shares of the squared length that are left after Gram–Schmidt.
  constexpr double mostly_cancelled = 1e-6;  // three digits are lost, and a second pass restores them
  constexpr double only_rounding = 1e-24;    // twelve are lost, and what is left is no new direction
  if (direction.size() == 0 || count_ == direction.size()) return;
  auto added = directions_.col(count_);
  added = direction;
  const auto squared_length = [&] { return added.cwiseAbs2().dot(*metric_); };
  const double original = squared_length();
  double length = original;

  for (int pass = 0; pass < 2 && count_ > 0 && (pass == 0 || length < mostly_cancelled * original); ++pass) {
    const Vector weighted = metric_->cwiseProduct(added);
    for (Index k = 0; k < count_; ++k) added -= directions_.col(k).dot(weighted) * directions_.col(k);
    length = squared_length();
  }
  if (!(length > only_rounding * original && length < infinity)) return;
  added *= 1 / std::sqrt(length);
  ++count_;
}

Matrix SubspaceSearch::reduced_hessian(const Basis& basis, const Vector& x) {
  Matrix reduced(basis.cols(), basis.cols());
  const Index together = x.size() > sizes::vast ? 1 : basis.cols();
  for (Index k = 0; k < basis.cols(); k += together) {
    evaluator_.hessian_products(x, basis.middleCols(k, together), products_);
    reduced.middleCols(k, together) = basis.transpose().lazyProduct(products_);
  }
  release_if_vast(x.size(), products_);
  return reduced;
}

void SubspaceSearch::refine(const Basis& basis, const Point& origin, int steps,
                            const std::function<double(const Vector&)>& limit, Point& point) {
  // A step is skipped if it promises less than this share of the fall so far, which is near rounding error.
  constexpr double negligible_share = 1e-12;
  constexpr double slope_reduction = 0.3;  // moderate, since the next step corrects this one
  constexpr double roundings = 4;  // how far f may rise by rounding; little, since these steps are optional
  for (int k = 0; k < steps && basis.cols() > 1 && point.f > bottomless; ++k) {
    const Matrix reduced = reduced_hessian(basis, point.x);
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
    // Rows hold only to rounding error, and far along a level valley f can seem to gain from that.
    if (evaluator_.holds_rows() && !keep_resolved(evaluator_, point, origin.f - point.f, next_)) return;
    std::swap(point, next_);
  }
}

}  // namespace yand
