#pragma once

#include "methods/stepper.hpp"

namespace yand {

/// What the two forms of affine normal descent share: their last steps, and how steps are reported.
class AffineStepper : public Stepper {
 public:
  explicit AffineStepper(Toolkit& toolkit) : toolkit_(toolkit), options_(toolkit.options) {}

  [[nodiscard]] bool ends_as_newton() const final { return options_.step_scale == StepScale::newton; }

  std::optional<Step> finish(Toolkit& toolkit, const Point& current, Point& next) final;

  /// The distance moved along −∇f/‖∇f‖, which is the papers' α.
  [[nodiscard]] double logged_length(const Point& from, const Point& to, const Step& /*step*/) const final {
    return (from.x - to.x).dot(from.g / safe_norm(from.g));
  }

 protected:
  Toolkit& toolkit_;
  const Options& options_;
};

}  // namespace yand
