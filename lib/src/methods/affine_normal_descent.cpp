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
    step.tangent_norm = tangent_norm(toolkit_.evaluator, direction, current);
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
    record_tangent(*step.tangent_norm, current, next);
    return step;
  }

  [[nodiscard]] std::optional<double> jam() const override {
    constexpr double mostly = 0.7;
    return jammed_share_ > mostly ? std::optional(last_tangent_) : std::nullopt;
  }

 private:
  /// A badly scaled problem has a large T_k too, but there a step still makes headway against the gradient.
  void record_tangent(double tangent, const Point& current, const Point& next) {
    constexpr double almost_tangent = 50;    // within about a degree
    constexpr double vanishing_gain = 1e-2;  // of the whole fall
    constexpr double memory = 20;            // steps
    first_f_ = std::max(first_f_, current.f);
    const double slope = safe_norm(current.g);
    const bool jammed = tangent > almost_tangent &&
                        current.f - next.f < vanishing_gain * (first_f_ - next.f) &&
                        safe_norm(next.g) > slope / 2;
    jammed_share_ += ((jammed ? 1 : 0) - jammed_share_) / memory;
    if (jammed) last_tangent_ = tangent;
  }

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
  double first_f_ = -infinity;
  double jammed_share_ = 0;  // of the recent steps
  double last_tangent_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_affine_normal_descent(Toolkit& toolkit) {
  return std::make_unique<AffineNormalDescent>(toolkit);
}

}  // namespace yand
