#pragma once

#include "methods/stepper.hpp"

namespace yand {

/// What the two forms of affine normal descent share: how their steps are reported.
class AffineStepper : public Stepper {
 public:
  explicit AffineStepper(Toolkit& toolkit) : toolkit_(toolkit), options_(toolkit.options) {}

  [[nodiscard]] bool ends_as_newton() const final { return options_.step_scale == StepScale::newton; }

  /// The affine correction is of second order in the step, so at the end the affine normal is Newton's
  /// direction.
  void label_finishing_step(const Point& current, Step& step) final {
    if (options_.correction == Correction::never) return;
    const NewtonStep& newton = toolkit_.second_order.at(current).step(current);
    step.action = newton.shift_size > 0 ? Action::shifted : Action::normal;
    step.tangent_norm = tangent_norm(newton.direction * (safe_norm(current.g) / newton.decrement), current.g);
  }

  /// The distance moved along −∇f/‖∇f‖, which is the papers' α.
  [[nodiscard]] double logged_length(const Point& from, const Point& to, const Step& /*step*/) const final {
    return (from.x - to.x).dot(from.g / safe_norm(from.g));
  }

 protected:
  Toolkit& toolkit_;
  const Options& options_;
};

}  // namespace yand
