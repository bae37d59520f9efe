#include "solver/method.hpp"

#include <algorithm>
#include <array>

namespace yand {
namespace {

std::unique_ptr<Stepper> make_yand(Toolkit& toolkit) {
  return toolkit.options.line_search == LineSearch::subspace ? make_subspace_descent(toolkit)
                                                             : make_affine_normal_descent(toolkit);
}

// Conjugate gradients and DFP need accurate line searches; the others do best with loose ones.
constexpr auto methods = std::to_array<MethodTraits>({
    {Method::yand, make_yand, LineSearch::subspace, 0.9, true},
    {Method::newton, make_newton, LineSearch::wolfe, 0.9, true},
    {Method::newton_cg, make_newton, LineSearch::wolfe, 0.9, true},
    {Method::halley, make_newton, LineSearch::wolfe, 0.9, true},
    {Method::trust_region, make_trust_region, LineSearch::automatic, 0.9, true},
    {Method::gd, make_gradient_descent, LineSearch::wolfe, 0.9, false},
    {Method::cg, make_conjugate_gradient, LineSearch::wolfe, 0.1, false},
    {Method::dfp, make_quasi_newton, LineSearch::wolfe, 0.1, false},
    {Method::bfgs, make_quasi_newton, LineSearch::wolfe, 0.9, false},
    {Method::lbfgs, make_lbfgs, LineSearch::wolfe, 0.9, false},
    {Method::coordinate_search, make_direct_search, LineSearch::automatic, 0.9, false},
    {Method::direct_search, make_direct_search, LineSearch::automatic, 0.9, false},
});

}  // namespace

const MethodTraits& traits_of(Method method) {
  return *std::ranges::find(methods, method, &MethodTraits::method);
}

double ChosenSearch::initial_step(double guess) const {
  const Options& options = toolkit_.options;
  if (options.initial_rule != InitialStep::constant && curvature_ > 0) {
    const double step =
        options.initial_rule == InitialStep::bb1 ? step_square_ / curvature_ : curvature_ / change_square_;
    return std::min(options.alpha_max, std::max(options.alpha_min, step));
  }
  const bool can_lengthen =
      options.line_search == LineSearch::wolfe || options.line_search == LineSearch::exact;
  return can_lengthen && options.initial_step == 1 && guess > 0 && guess < infinity ? guess
                                                                                    : options.initial_step;
}

std::optional<Step> ChosenSearch::run(const Point& current, const Vector& direction, Action action,
                                      Point& next, double guess) {
  const Options& options = toolkit_.options;
  LineRequest request{current,    direction,   initial_step(guess),   options.alpha_max,
                      options.c1, *options.c2, assumed_noise(current)};
  const auto search = [&] {
    switch (options.line_search) {
      case LineSearch::armijo: return toolkit_.lines.armijo(request, options.backtrack, next);
      case LineSearch::fixed: return toolkit_.lines.fixed(request, next);
      case LineSearch::wolfe: return toolkit_.lines.wolfe(request, next);
      default:
        request.c1 = 0;
        request.c2 = 1e-12;
        request.valley = Valley::lowest;
        return toolkit_.lines.minimize(request, next);
    }
  };
  double length = search();
  if (length == 0 && toolkit_.evaluator.rounding(current).f > request.noise) {
    request.noise = toolkit_.evaluator.rounding(current).f;
    length = search();
  }
  if (length == 0) return std::nullopt;
  if (options.initial_rule != InitialStep::constant) {
    step_square_ = (next.x - current.x).squaredNorm();
    curvature_ = (next.x - current.x).dot(next.g - current.g);
    change_square_ = (next.g - current.g).squaredNorm();
  }
  return Step{.length = length, .action = action};
}

}  // namespace yand
