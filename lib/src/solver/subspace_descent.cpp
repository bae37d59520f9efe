// The default step. At Newton's length the affine normal is p + c: the Newton step and the affine correction.
// The correction points somewhere useful but its length is not to be trusted, so f is minimised over a small
// subspace that holds both.
#include <algorithm>
#include <cmath>

#include "search/curve.hpp"
#include "search/subspace.hpp"
#include "solver/escape.hpp"
#include "solver/method.hpp"

namespace yand {
namespace {

/// Up to this many variables an iteration is too cheap to economise on.
constexpr Index large_problem = 200;
/// The correction pays if its line gains this much more than Newton's.
constexpr double paying_gain = 1.2;

/// On a large problem, computes the correction only while it pays, and tries it again at doubling intervals.
class CorrectionSchedule {
 public:
  bool is_due() { return wait_-- <= 0; }

  void record(bool paid) {
    interval_ = paid ? 0 : std::min(2 * interval_ + 4, 1000);
    wait_ = interval_;
  }

 private:
  int wait_ = 0;
  int interval_ = 0;
};

class SubspaceDescent final : public Stepper {
 public:
  explicit SubspaceDescent(Toolkit& toolkit)
      : toolkit_(toolkit),
        options_(toolkit.options),
        search_(toolkit.evaluator, toolkit.lines),
        large_(toolkit.evaluator.size() > large_problem) {}

  std::optional<Step> advance(const Point& current, Point& next) override {
    NewtonSystem& system = toolkit_.second_order.at(current);
    const NewtonSystem::Signs signs = system.examine(current);
    Step step{.action = Action::newton,
              .ellipticity = signs.ellipticity,
              .backend = toolkit_.second_order.backend()};
    const bool corrects = wants_correction();
    // Where only H is indefinite the true affine normal still serves, and it solves φ(quadratic) at once.
    const bool true_normal_serves =
        signs.ellipticity == Ellipticity::elliptic || options_.nonelliptic == NonElliptic::flip;
    Vector unshifted =
        corrects && !signs.definite && true_normal_serves ? normal(current, {}, step) : Vector();
    const NewtonStep& newton = system.step(current);
    const Vector chebyshev = large_ && toolkit_.second_order.is_matrix_free()
                                 ? Vector()
                                 : bend_of(toolkit_, current, newton.direction);
    Vector shifted = corrects ? normal(current, newton.shift, step) : Vector();
    step.shift = newton.shift_size + (corrects ? options_.regularization : 0);

    next.id = -1;
    keep_if_better(current, newton.direction, next);
    const double newton_gain = next.id < 0 ? 0 : current.f - next.f;
    for (Vector* direction : {&shifted, &unshifted}) {
      if (direction->size() == 0) continue;
      const double tangent = tangent_norm(*direction, current.g);
      *direction *= newton.decrement / safe_norm(current.g);
      if (!keep_if_better(current, *direction, next) && step.tangent_norm) continue;
      step.tangent_norm = tangent;
      step.action = signs.ellipticity == Ellipticity::elliptic ? Action::normal : Action::flipped;
      if (direction == &shifted && !signs.definite) step.action = Action::shifted;
      if (direction == &unshifted) step.shift = options_.regularization;
    }
    if (next.id < 0) {
      step.action = Action::gradient;
      if (!keep_if_better(current, -current.g.cwiseQuotient(system.scale(current)), next))
        return std::nullopt;
    }
    if (corrects) schedule_.record(current.f - next.f > paying_gain * newton_gain);

    follow_curve({current, newton.direction, chebyshev}, next);

    subspace_.reset(system.scale(current));
    for (const Vector* direction : std::initializer_list<const Vector*>{
             &newton.direction, &shifted, &chebyshev, &last_step_, &unshifted, &newton.negative_curvature}) {
      subspace_.add(*direction);
    }
    const auto limit = [&](const Vector& direction) { return step_limit(current, direction); };
    search_.refine(subspace_.basis(), current, large_ ? 2 : 4, limit, next);
    last_step_ = next.x - current.x;
    return step;
  }

 private:
  bool wants_correction() {
    if (options_.correction != Correction::automatic) return options_.correction == Correction::always;
    return !large_ || options_.backend != Backend::automatic || schedule_.is_due();
  }

  /// Empty where there is none.
  Vector normal(const Point& point, Shift shift, Step& step) {
    if (options_.regularization > 0) {
      shift = (shift.size() > 0 ? shift : Vector::Zero(point.x.size())).array() + options_.regularization;
    }
    NormalRequest request{toolkit_.workspace, options_, point, shift};
    if (toolkit_.second_order.is_matrix_free()) {
      request.worthwhile_iterations =
          std::max(3, toolkit_.second_order.at(point).step(point).krylov_iterations);
    }
    return normal_with_fallback(*step.backend, request).direction;
  }

  /// Follows the Newton path beyond its end. Down an exponential wall, each Newton step alone gains only a
  /// factor e.
  void follow_curve(const Curve& curve, Point& best) {
    if (curve.bend.size() == 0 || large_ || *is_polynomial_ || best.g.dot(curve.direction) >= 0) return;
    const double reach =
        std::min(step_limit(curve.origin, curve.direction), 1e6 * unit_reach(curve.origin, curve.direction));
    const CurveWalk walk{.first = 2, .reach = reach * safe_norm(curve.direction), .target = curve.origin.f};
    if (walk_down(toolkit_.evaluator, curve, walk, trial_) && trial_.f < best.f) std::swap(best, trial_);
  }

  /// A long step can land on a plateau, as where an exponential has died out, and there is no way back from
  /// that. A polynomial has none.
  double step_limit(const Point& point, const Vector& direction) {
    if (!is_polynomial_) {
      std::vector<double> coefficients;
      is_polynomial_ = toolkit_.evaluator.restrict_to_line(point.x, direction, coefficients);
    }
    if (*is_polynomial_) return options_.alpha_max;
    return std::min(options_.alpha_max, unit_reach(point, direction));
  }

  bool keep_if_better(const Point& current, const Vector& direction, Point& best) {
    const LineRequest request{.origin = current,
                              .direction = direction,
                              .limit = step_limit(current, direction),
                              .c2 = 0.1,
                              .noise = assumed_noise(current)};
    if (toolkit_.lines.minimize(request, trial_) == 0 || (best.id >= 0 && trial_.f >= best.f)) return false;
    std::swap(best, trial_);
    return true;
  }

  Toolkit& toolkit_;
  const Options& options_;
  SubspaceSearch search_;
  bool large_;
  Subspace subspace_;
  CorrectionSchedule schedule_;
  std::optional<bool> is_polynomial_;
  Vector last_step_;
  Point trial_;
};

}  // namespace

std::unique_ptr<Stepper> make_subspace_descent(Toolkit& toolkit) {
  return std::make_unique<SubspaceDescent>(toolkit);
}

}  // namespace yand
