#pragma once

#include "methods/stepper.hpp"
#include "methods/toolkit/chosen_search.hpp"

namespace yand {

/// A method that approximates H⁻¹ from its steps s and the changes y that they make in the gradient.
class SecantMethod : public Stepper {
 public:
  explicit SecantMethod(Toolkit& toolkit) : search_(toolkit) {}

  std::optional<Step> advance(const Point& current, Point& next) final;

 private:
  virtual Vector apply_inverse(const Vector& g) = 0;
  /// `curvature` is sᵀy. With `afresh`, earlier pairs are forgotten.
  virtual void update(Vector s, Vector y, double curvature, bool afresh) = 0;

  ChosenSearch search_;
  bool has_pairs_ = false;
};

}  // namespace yand
