#include "methods/common/chosen_search.hpp"

#include <algorithm>

namespace yand {

double ChosenSearch::initial_step(double guess) const {
  const Options& options = context_.options;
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
  const Options& options = context_.options;
  LineRequest request{current,    direction,   initial_step(guess),   options.alpha_max,
                      options.c1, *options.c2, assumed_noise(current)};
  constexpr double exact_slope = 1e-12;  // relative to the first: as near to zero as rounding lets it come
  const auto search = [&] {
    switch (options.line_search) {
      case LineSearch::armijo: return context_.lines.armijo(request, options.backtrack, next);
      case LineSearch::fixed: return context_.lines.fixed(request, next);
      case LineSearch::wolfe: return context_.lines.wolfe(request, next);
      default:
        request.c1 = 0;
        request.c2 = exact_slope;
        request.valley = Valley::lowest;
        return context_.lines.minimize(request, next);
    }
  };
  double length = search();
  if (length == 0 && context_.function.rounding(current).f > request.noise) {
    request.noise = context_.function.rounding(current).f;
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
