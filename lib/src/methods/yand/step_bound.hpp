#pragma once

#include "methods/common/context.hpp"

namespace yand {

/// A long step can land on a plateau, as where an exponential has died out, and no gradient leads back from
/// there. So a step may at most double the variables that could do that. A polynomial has none.
class StepBound {
 public:
  explicit StepBound(SolverContext& context) : context_(context) {}

  /// The longest step along a direction.
  double operator()(const Point& point, const Vector& direction);
  /// Known once a step has been bounded.
  [[nodiscard]] bool is_polynomial() const { return bounded_ == Bounded::none; }

 private:
  enum class Bounded { unknown, none, some, all };
  Bounded find_bounded_variables(const Point& point, const Vector& direction);

  SolverContext& context_;
  Bounded bounded_ = Bounded::unknown;
  Vector mask_;  // for `some`: 1 for a bounded variable, else 0
};

}  // namespace yand
