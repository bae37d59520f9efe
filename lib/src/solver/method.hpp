#pragma once

#include <memory>
#include <optional>

#include "search/line_search.hpp"
#include "solver/second_order.hpp"

namespace yand {

/// What every method works with.
struct Toolkit {
  Toolkit(Objective& objective, const Options& settings, double horizon)
      : options(settings),
        evaluator(objective),
        workspace(evaluator, options.preconditioner),
        second_order(workspace, options),
        lines(evaluator, horizon) {}

  /// A value of the objective in the user's own sense.
  [[nodiscard]] double reported(double f) const {
    const Objective& objective = evaluator.objective();
    return (objective.negated() ? -1 : 1) * (f + objective.offset()) + 0.0;  // never −0
  }

  Options options;
  Evaluator evaluator;
  Workspace workspace;
  SecondOrder second_order;
  LineSearcher lines;
};

class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Finds the next point. Nothing if there is no better one.
  virtual std::optional<Step> advance(const Point& current, Point& next) = 0;
};

struct MethodTraits {
  Method method;
  std::unique_ptr<Stepper> (*make)(Toolkit&);
  LineSearch line_search;
  double c2;
  /// It computes the Newton step anyway, so the stopping rule may look at that in every iteration.
  bool second_order;
};
const MethodTraits& traits_of(Method method);

std::unique_ptr<Stepper> make_affine_normal_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_subspace_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_newton(Toolkit& toolkit);
std::unique_ptr<Stepper> make_trust_region(Toolkit& toolkit);
std::unique_ptr<Stepper> make_gradient_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_conjugate_gradient(Toolkit& toolkit);
std::unique_ptr<Stepper> make_quasi_newton(Toolkit& toolkit);
std::unique_ptr<Stepper> make_lbfgs(Toolkit& toolkit);
std::unique_ptr<Stepper> make_direct_search(Toolkit& toolkit);

/// The line search that the options name, with its initial step.
class ChosenSearch {
 public:
  explicit ChosenSearch(Toolkit& toolkit) : toolkit_(toolkit) {}

  /// `guess` is the method's own idea of a good step; the Wolfe and exact searches start from it.
  std::optional<Step> run(const Point& current, const Vector& direction, Action action, Point& next,
                          double guess = 1);

 private:
  double initial_step(double guess) const;

  Toolkit& toolkit_;
  // sᵀs, sᵀy and yᵀy of the last step, for Barzilai and Borwein's rules.
  double step_square_ = 0;
  double curvature_ = 0;
  double change_square_ = 0;
};

/// The rounding error of f that is assumed until it is measured.
inline double assumed_noise(const Point& point) { return 16 * epsilon * std::abs(point.f); }

/// The multiple of a direction that is about as long as x is large.
inline double unit_reach(const Point& point, const Vector& direction) {
  return (1 + safe_norm(point.x)) / safe_norm(direction);
}

}  // namespace yand
