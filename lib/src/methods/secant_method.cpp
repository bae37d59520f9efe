#include "methods/secant_method.hpp"

namespace yand {

std::optional<Step> SecantMethod::advance(const Point& current, Point& next) {
  std::optional<Step> step;
  if (has_pairs_) step = search_.run(current, -apply_inverse(current.g), Action::quasi_newton, next);
  if (!step) {
    has_pairs_ = false;
    step = search_.run(current, -current.g, Action::gradient, next, 1 / safe_norm(current.g));
  }
  if (!step) return step;
  Vector s = next.x - current.x;
  Vector y = next.g - current.g;
  // Without positive curvature along s, the update would lose definiteness.
  const double curvature = s.dot(y);
  if (curvature > epsilon * s.norm() * y.norm()) {
    update(std::move(s), std::move(y), curvature, !has_pairs_);
    has_pairs_ = true;
  }
  return step;
}

}  // namespace yand
