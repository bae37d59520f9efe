#include "methods/yand/step_bound.hpp"

#include <algorithm>

namespace yand {

StepBound::Bounded StepBound::find_bounded_variables(const Point& point, const Vector& direction) {
  Evaluator& evaluator = context_.function.evaluator;
  if (std::vector<double> powers; evaluator.restrict_to_line(point.x, direction, powers))
    return Bounded::none;
  if (evaluator.formula() == nullptr) return Bounded::all;
  const std::vector<bool> polynomial = evaluator.formula()->polynomial_variables(point.x.size());
  if (std::ranges::count(polynomial, true) == 0) return Bounded::all;
  mask_.resize(point.x.size());
  for (Index i = 0; i < mask_.size(); ++i) mask_[i] = polynomial[i] ? 0 : 1;
  return Bounded::some;
}

double StepBound::operator()(const Point& point, const Vector& direction) {
  if (bounded_ == Bounded::unknown) bounded_ = find_bounded_variables(point, direction);
  const double longest = context_.options.alpha_max;
  if (bounded_ == Bounded::none) return longest;
  if (bounded_ == Bounded::all) return std::min(longest, unit_reach(point, direction));
  return std::min(longest,
                  (1 + safe_norm(mask_.cwiseProduct(point.x))) / safe_norm(mask_.cwiseProduct(direction)));
}

}  // namespace yand
