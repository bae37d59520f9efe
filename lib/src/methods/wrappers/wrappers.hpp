#pragma once

#include <functional>

#include "methods/common/history.hpp"

// Each of these wraps a stepper, and at times takes another kind of step in place of that one's.
namespace yand {

/// The longest step that a method allows from a point along a direction.
using StepLimit = std::function<double(const Point&, const Vector& direction)>;

/// Shortens a step whose decrease may be only rounding error. To measure that costs a few gradients, so only
/// a `second_order` method has it done for every small decrease.
std::unique_ptr<Stepper> with_resolved_steps(std::unique_ptr<Stepper> inner, SolverContext& context,
                                             const History& history, bool second_order);

/// A step along the Newton direction, or one like it, for where f is too coarse to show the decrease. It is
/// judged by the gradient, and taken only if it halves that.
std::optional<Step> finishing_step(SolverContext& context, const Point& current, const Vector& direction,
                                   Point& next);
using Finisher = std::optional<Step> (*)(SolverContext&, const Point& current, Point& next);
std::optional<Step> finish_by_newton(SolverContext& context, const Point& current, Point& next);
/// For a method whose steps turn into Newton's near a minimiser: `finish` takes over there.
std::unique_ptr<Stepper> with_finishing_steps(std::unique_ptr<Stepper> inner, SolverContext& context,
                                              const History& history, Finisher finish);

/// Improves the point that a QP step has reached, and says so in the step.
using QpRefinement = std::function<void(const Point& current, Step& step, Point& next)>;
/// Where constraints block the Newton step, minimises f's quadratic model over the whole feasible set. That
/// adds and drops any number of constraints at once. `refine` may be empty.
std::unique_ptr<Stepper> with_qp_steps(std::unique_ptr<Stepper> inner, SolverContext& context,
                                       const History& history, StepLimit limit, QpRefinement refine);

/// Bursts of L-BFGS steps between second-order iterations, where those cost many gradients each.
std::unique_ptr<Stepper> with_lbfgs_steps(std::unique_ptr<Stepper> inner, SolverContext& context,
                                          const History& history, StepLimit limit);

/// What they share.
class Wrapper : public Stepper {
 public:
  Wrapper(std::unique_ptr<Stepper> inner, SolverContext& context, const History& history)
      : inner_(std::move(inner)), context_(context), history_(history) {}

 protected:
  std::unique_ptr<Stepper> inner_;
  SolverContext& context_;
  const History& history_;
};

}  // namespace yand
