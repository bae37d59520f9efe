// The default step. At Newton's length the affine normal is p + c: the Newton step and the affine correction.
// The correction points somewhere useful but its length is not to be trusted, so f is minimised over a small
// subspace that holds both.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/sizes.hpp"
#include "methods/affine_stepper.hpp"
#include "methods/cheap_steps.hpp"
#include "methods/method_table.hpp"
#include "methods/toolkit/bend.hpp"
#include "methods/toolkit/trial_schedule.hpp"
#include "search/block_search.hpp"
#include "search/curve.hpp"
#include "search/subspace.hpp"

namespace yand {
namespace {

/// The directions of one iteration, beside the Newton step. Each is empty where there is none.
struct Candidates {
  Vector normal;            ///< the affine normal, with the Newton step's shift
  Vector unshifted_normal;  ///< the true affine normal, where H is not definite
  Vector bend;              ///< Chebyshev's correction to the Newton step
  Vector gauss_newton;      ///< for a sum of squares, where H is not definite
};

class SubspaceDescent final : public AffineStepper {
 public:
  explicit SubspaceDescent(Toolkit& toolkit)
      : AffineStepper(toolkit),
        search_(toolkit.evaluator, toolkit.lines),
        cheap_steps_(toolkit),
        large_(toolkit.evaluator.size() > sizes::small) {}

  std::optional<Step> advance(const Point& current, Point& next) override {
    NewtonSystem& system = toolkit_.second_order.at(current);
    Step step{.action = Action::newton,
              .ellipticity = system.examine(current).ellipticity,
              .backend = toolkit_.second_order.backend()};
    const bool corrects = wants_correction();
    if (!corrects) schedule_.record_skip();
    Candidates candidates = find_candidates(current, system, corrects, step);

    search_newton_line(current, system, next);
    // Where the blocks' own lengths do best, one length for all in the subspace would add nothing.
    const std::int64_t by_blocks = search_blocks(current, system, candidates.bend, next) ? next.id : -1;
    const double newton_gain = is_found(next) ? current.f - next.f : 0;
    search_normal_lines(current, system, candidates, step, next);
    if (!is_found(next) && !search_gradient_line(current, system, step, next)) return std::nullopt;
    constexpr int estimate_cost = 3;  // Krylov solves
    if (corrects)
      schedule_.record_trial(current.f - next.f, newton_gain,
                             toolkit_.second_order.is_matrix_free() ? estimate_cost : 1);
    if (next.id == by_blocks) {
      step.action = Action::newton;
    } else {
      search_gauss_newton_line(current, candidates.gauss_newton, step, next);
      follow_curve({current, system.step(current).direction, candidates.bend}, next);
      refine_in_subspace(current, system, candidates, next);
    }
    last_step_ = next.x - current.x;
    if (is_free()) cheap_steps_.follow(current, next);
    return step;
  }

  [[nodiscard]] bool crosses_faces() const override { return true; }
  void leave_face() override { cheap_steps_.leave_face(); }

  // The model's step stands for Newton's. The affine normal is that of the face it reaches, where the search
  // goes on.
  std::optional<Step> cross(Crossing& crossing, const Point& current, Point& next) override {
    auto step = crossing.take(
        current, [&](const Vector& direction) { return step_limit(current, direction); }, next);
    if (!step) return step;
    const bool is_shifted = step->shift > 0;
    if (wants_correction()) {
      const double newton_gain = current.f - next.f;
      Point origin = current;
      crossing.hold_new_face(origin, next);
      correct_on_new_face(origin, *step, next);
      schedule_.record_trial(current.f - next.f, newton_gain);
    } else {
      schedule_.record_skip();
    }
    last_step_ = next.x - current.x;
    // A convex model finds the face in a few iterations. A shifted one only edges towards it.
    if (is_free() && !toolkit_.evaluator.has_rows() && is_shifted) cheap_steps_.follow(current, next, true);
    return step;
  }

  [[nodiscard]] bool plans_cheap_step() const override { return cheap_steps_.is_due(); }

  std::optional<Step> advance_cheaply(const Point& current, Point& next) override {
    const auto limit = [this](const Point& point, const Vector& direction) {
      return step_limit(point, direction);
    };
    if (!cheap_steps_.advance(current, limit, next)) return std::nullopt;
    return Step{.action = Action::quasi_newton};
  }

 private:
  static bool is_found(const Point& best) { return best.id >= 0; }

  /// Whether the options leave room for steps that are not along the affine normal.
  [[nodiscard]] bool is_free() const {
    return options_.backend == Backend::automatic && options_.correction != Correction::always;
  }

  [[nodiscard]] bool wants_correction() const {
    if (options_.correction != Correction::automatic) return options_.correction == Correction::always;
    // A trial could not be compared with the cheap steps, which are then the rival to beat.
    return !large_ || options_.backend != Backend::automatic ||
           (schedule_.is_due() && !cheap_steps_.has_run());
  }

  bool wants_gauss_newton() {
    // With up to this much work in a Hessian product, the Jacobian takes about a millisecond.
    constexpr double trifling = 3e4;
    // A larger one takes as long as this many iterations to set up, which a short run should not pay.
    constexpr int setting_up = 3;
    const bool is_trifling = toolkit_.workspace.outline().product_work <= trifling;
    if (!gauss_newton_schedule_) gauss_newton_schedule_.emplace(is_trifling ? 0 : setting_up);
    if (gauss_newton_schedule_->is_due() || (!large_ && is_trifling)) return true;
    gauss_newton_schedule_->record_skip();
    return false;
  }

  Candidates find_candidates(const Point& current, NewtonSystem& system, bool corrects, Step& step) {
    Candidates found;
    const NewtonSystem::Signs signs = system.examine(current);
    // H can be indefinite while the level set is convex. The true affine normal then still descends, and it
    // solves any increasing function of a quadratic in one step. It comes first, while H's own factor is at
    // hand.
    const bool true_normal_descends =
        signs.ellipticity == Ellipticity::elliptic || options_.nonelliptic == NonElliptic::flip;
    if (corrects && !signs.definite && true_normal_descends)
      found.unshifted_normal = normal(current, {}, step);
    const NewtonStep& newton = system.step(current);
    // Without a factor the bend would cost a second Krylov solve.
    if (!large_ || !toolkit_.second_order.is_matrix_free())
      found.bend = bend_of(toolkit_, current, newton.direction);
    if (!signs.definite && wants_gauss_newton()) found.gauss_newton = system.gauss_newton_step(current);
    if (corrects) found.normal = normal(current, newton.shift, step);
    step.shift = newton.shift_size + (corrects ? options_.regularization : 0);
    return found;
  }

  /// Empty where there is none.
  Vector normal(const Point& point, Shift shift, Step& step) {
    if (options_.regularization > 0) {
      shift = (shift.size() > 0 ? shift : Vector::Zero(point.x.size())).array() + options_.regularization;
    }
    NormalRequest request{toolkit_.workspace, options_, point, shift};
    if (toolkit_.second_order.is_matrix_free()) {
      // Each solve of the estimate may cost what the Newton step did. With fewer iterations than this it is
      // noise.
      constexpr int least_iterations = 3;
      request.worthwhile_iterations =
          std::max(least_iterations, toolkit_.second_order.at(point).step(point).krylov_iterations);
    }
    return normal_with_fallback(*step.backend, request).direction;
  }

  void correct_on_new_face(const Point& origin, Step& step, Point& best) {
    if (origin.g.isZero(0)) {  // a vertex, where the level set has no tangent
      step.tangent_norm = 0;
      step.ellipticity = Ellipticity::elliptic;
      step.action = step.shift > 0 ? Action::shifted : Action::normal;
      return;
    }
    NewtonSystem& system = toolkit_.second_order.at(origin);
    step.ellipticity = system.examine(origin).ellipticity;
    const double model_shift = step.shift;
    Candidates candidates = find_candidates(origin, system, true, step);
    step.shift = std::max(step.shift, model_shift);
    if (candidates.normal.size() > 0) {
      step.tangent_norm = tangent_norm(toolkit_.evaluator, candidates.normal, origin);
      step.action = step.shift > options_.regularization ? Action::shifted : Action::normal;
    }
    refine_in_subspace(origin, system, candidates, best);
  }

  /// Where f falls apart into blocks, each follows its own Newton path. Returns whether that is best.
  bool search_blocks(const Point& current, NewtonSystem& system, const Vector& bend, Point& best) {
    if (!large_ || !is_free() || toolkit_.second_order.is_matrix_free() || toolkit_.face) return false;
    const Blocks& blocks = toolkit_.workspace.factor().blocks();
    if (blocks.count() == 0) return false;
    const BlockRequest request{{current, system.step(current).direction, bend},
                               blocks.owners(),
                               blocks.count(),
                               system.scale(current),
                               options_.alpha_max};
    if (!search_by_blocks(toolkit_.evaluator, request, trial_) || (is_found(best) && trial_.f >= best.f))
      return false;
    std::swap(best, trial_);
    return true;
  }

  /// Starts the search for the best point.
  void search_newton_line(const Point& current, NewtonSystem& system, Point& best) {
    best.id = -1;
    keep_if_better(current, system.step(current).direction, best);
  }

  /// Brings each affine normal to Newton's length and searches along it. The step is named after the
  /// unshifted one if that wins or is the only one, and otherwise after the shifted one.
  void search_normal_lines(const Point& current, NewtonSystem& system, Candidates& candidates, Step& step,
                           Point& best) {
    const NewtonSystem::Signs signs = system.examine(current);
    for (Vector* direction : {&candidates.normal, &candidates.unshifted_normal}) {
      if (direction->size() == 0) continue;
      const double tangent = tangent_norm(toolkit_.evaluator, *direction, current);
      *direction *= system.step(current).decrement / safe_norm(current.g);
      if (!keep_if_better(current, *direction, best) && step.tangent_norm) continue;
      step.tangent_norm = tangent;
      step.action = signs.ellipticity == Ellipticity::elliptic ? Action::normal : Action::flipped;
      if (direction == &candidates.unshifted_normal) {
        step.shift = options_.regularization;
      } else if (!signs.definite) {
        step.action = Action::shifted;
      }
    }
  }

  void search_gauss_newton_line(const Point& current, const Vector& direction, Step& step, Point& best) {
    if (direction.size() == 0 || !gauss_newton_schedule_) return;
    const double gain_without = current.f - best.f;
    if (keep_if_better(current, direction, best) && step.action == Action::newton)
      step.action = Action::gauss_newton;
    gauss_newton_schedule_->record_trial(current.f - best.f, gain_without);
  }

  /// The last resort: steepest descent in the variables that give H rows of one size.
  bool search_gradient_line(const Point& current, NewtonSystem& system, Step& step, Point& best) {
    step.action = Action::gradient;
    return keep_if_better(current, -current.g.cwiseQuotient(system.scale(current)), best);
  }

  /// Follows the Newton path beyond its end. Down an exponential wall, each Newton step alone gains only a
  /// factor e.
  void follow_curve(const Curve& curve, Point& best) {
    if (*is_polynomial_ || best.g.dot(curve.direction) >= 0) return;
    const double reach = step_limit(curve.origin, curve.direction);
    constexpr double beyond_newton = 2;  // the line search has already seen the step 1
    const CurveWalk walk{
        .first = beyond_newton, .reach = reach * safe_norm(curve.direction), .target = curve.origin.f};
    if (walk_down(toolkit_.evaluator, curve, walk, trial_) && trial_.f < best.f) std::swap(best, trial_);
  }

  void refine_in_subspace(const Point& current, NewtonSystem& system, Candidates& candidates, Point& best) {
    // Each step costs a Hessian product per direction. On a large problem that soon rivals a new iteration.
    constexpr int steps_if_small = 4;
    constexpr int steps_if_large = 2;
    const NewtonStep& newton = system.step(current);
    toolkit_.evaluator.restrict(last_step_);
    const std::array<const Vector*, 7> directions{&newton.direction,
                                                  &candidates.normal,
                                                  &candidates.bend,
                                                  &last_step_,
                                                  &candidates.unshifted_normal,
                                                  &newton.negative_curvature,
                                                  &candidates.gauss_newton};
    subspace_.reset(system.scale(current), std::ssize(directions));
    for (const Vector* direction : directions) subspace_.add(*direction);
    release_if_vast(current.x.size(), candidates, trial_, last_step_);
    const auto limit = [&](const Vector& direction) { return step_limit(current, direction); };
    search_.refine(subspace_.basis(), current, large_ ? steps_if_large : steps_if_small, limit, best);
    search_.release_buffers();
    release_if_vast(current.x.size(), subspace_);
  }

  /// A long step can land on a plateau, as where an exponential has died out, and no gradient leads back from
  /// there. So a step may at most double the variables that could do that. A polynomial has none.
  double step_limit(const Point& point, const Vector& direction) {
    if (!is_polynomial_) find_limited_variables(point, direction);
    if (*is_polynomial_) return options_.alpha_max;
    if (limited_.size() == 0) return std::min(options_.alpha_max, unit_reach(point, direction));
    const double reach = 1 + safe_norm(limited_.cwiseProduct(point.x));
    return std::min(options_.alpha_max, reach / safe_norm(limited_.cwiseProduct(direction)));
  }

  void find_limited_variables(const Point& point, const Vector& direction) {
    std::vector<double> coefficients;
    is_polynomial_ = toolkit_.evaluator.restrict_to_line(point.x, direction, coefficients);
    Formula* formula = *is_polynomial_ ? nullptr : toolkit_.evaluator.formula();
    if (formula == nullptr) return;
    const std::vector<bool> polynomial = formula->polynomial_variables(point.x.size());
    if (std::ranges::count(polynomial, true) == 0) return;
    limited_.resize(point.x.size());
    for (Index i = 0; i < limited_.size(); ++i) limited_[i] = polynomial[i] ? 0 : 1;
  }

  bool keep_if_better(const Point& current, const Vector& direction, Point& best) {
    constexpr double slope_reduction = 0.1;  // accurate, so that the lines are compared near their best
    const LineRequest request{.origin = current,
                              .direction = direction,
                              .limit = step_limit(current, direction),
                              .c2 = slope_reduction,
                              .noise = assumed_noise(current)};
    if (toolkit_.lines.minimize(request, trial_) == 0 || (is_found(best) && trial_.f >= best.f)) return false;
    std::swap(best, trial_);
    return true;
  }

  SubspaceSearch search_;
  CheapSteps cheap_steps_;
  bool large_;
  Subspace subspace_;
  TrialSchedule schedule_;  // of the affine correction
  std::optional<TrialSchedule> gauss_newton_schedule_;
  std::optional<bool> is_polynomial_;
  Vector limited_;  // 1 for a variable whose steps are limited, else 0; empty if all are
  Vector last_step_;
  Point trial_;
};

}  // namespace

std::unique_ptr<Stepper> make_subspace_descent(Toolkit& toolkit) {
  return std::make_unique<SubspaceDescent>(toolkit);
}

}  // namespace yand
