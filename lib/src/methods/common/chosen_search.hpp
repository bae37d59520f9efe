#pragma once

#include <optional>

#include "methods/common/context.hpp"

namespace yand {

/// The line search that the options name, with its initial step.
class ChosenSearch {
 public:
  explicit ChosenSearch(SolverContext& context) : context_(context) {}

  /// `guess` is the method's own idea of a good step; the Wolfe and exact searches start from it.
  std::optional<Step> run(const Point& current, const Vector& direction, Action action, Point& next,
                          double guess = 1);

 private:
  double initial_step(double guess) const;

  SolverContext& context_;
  // sᵀs, sᵀy and yᵀy of the last step, for Barzilai and Borwein's rules.
  double step_square_ = 0;
  double curvature_ = 0;
  double change_square_ = 0;
};

}  // namespace yand
