// The algorithm of the framework paper's section 6: one affine normal, then one line search.
#include "methods/affine_stepper.hpp"
#include "methods/method_table.hpp"
#include "methods/toolkit/chosen_search.hpp"

namespace yand {
namespace {

class AffineNormalDescent final : public AffineStepper {
 public:
  explicit AffineNormalDescent(Toolkit& toolkit)
      : AffineStepper(toolkit),
        search_(toolkit),
        regularization_(uniform_shift(options_.regularization, toolkit.evaluator.size())) {}

  std::optional<Step> advance(const Point& current, Point& next) override {
    Step step;
    Vector direction = choose_direction(current, step);
    step.tangent_norm = tangent_norm(direction, current.g);
    // At Newton's length the step 1 is right near a minimiser; at unit length it never is.
    if (options_.step_scale == StepScale::newton) {
      direction *= toolkit_.second_order.at(current).step(current).decrement / safe_norm(current.g);
    }
    // A nearly singular H makes that length absurd, so the first trial is at most this many times x.
    constexpr double longest_guess = 1e3;
    const double guess = options_.step_scale == StepScale::newton
                             ? std::min(1.0, longest_guess * unit_reach(current, direction))
                             : 1;
    if (!search_.run(current, direction, step.action, next, guess)) return std::nullopt;
    return step;
  }

 private:
  Normal compute(const Point& point, const Shift& shift, Step& step) {
    return normal_with_fallback(*step.backend, {toolkit_.workspace, options_, point, shift});
  }

  /// The three cases of (6.1), or with `shift`, the affine normal of a convexified level set.
  Vector choose_direction(const Point& point, Step& step) {
    step.backend = toolkit_.second_order.backend();
    step.shift = options_.regularization;
    Normal normal = compute(point, regularization_, step);
    const bool elliptic = normal.ellipticity == Ellipticity::elliptic;
    step.action = elliptic ? Action::normal : Action::flipped;
    step.ellipticity = normal.ellipticity;
    if (regularization_.size() > 0 && step.backend != Backend::hutchinson) {
      step.ellipticity = toolkit_.second_order.at(point).examine(point).ellipticity;
    }
    if (!elliptic && options_.nonelliptic == NonElliptic::shift) {
      const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
      if (newton.shift.size() > 0) {
        normal = compute(point, newton.shift.array() + options_.regularization, step);
        step.shift += newton.shift_size;
        step.action = Action::shifted;
      }
    }
    if (normal.direction.size() > 0) return normal.direction;
    step.action = Action::gradient;
    return -point.g / safe_norm(point.g);
  }

  ChosenSearch search_;
  Shift regularization_;
};

}  // namespace

std::unique_ptr<Stepper> make_affine_normal_descent(Toolkit& toolkit) {
  return std::make_unique<AffineNormalDescent>(toolkit);
}

}  // namespace yand
