#include "solver/stopping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "linalg/lanczos.hpp"


namespace yand {
namespace {

double size_of(const Vector& x) { return x.cwiseAbs().maxCoeff(); }

}  // namespace

StoppingRule::StoppingRule(Toolkit& toolkit, const Point& start)
    : toolkit_(toolkit), second_order_(traits_of(toolkit.options.method).second_order), start_(start.x), start_f_(start.f),
      start_size_(1 + size_of(start.x)), reach_(start.x.cwiseAbs().cwiseMin(1)), milestones_{{start_size_, start.f}},
      best_f_(start.f), best_slope_(safe_norm(start.g)) {}

double StoppingRule::horizon(ConstSpan start) {
  double size = 1;
  for (const double coordinate : start) size = std::max(size, std::abs(coordinate));
  return 1e30 * size;
}

double StoppingRule::reported(double f) const {
  const Objective& objective = toolkit_.evaluator.objective();
  return (objective.negated() ? -1 : 1) * (f + objective.offset()) + 0.0;
}

void StoppingRule::record(const Point& previous, const Point& current) {
  reach_ = reach_.cwiseMax(current.x.cwiseAbs().cwiseMin(1));
  if (!second_order_) last_move_ = relative_size(current.x - previous.x, current.x);
  if (const double size = size_of(current.x); size > 2 * milestones_.back().first) milestones_.emplace_back(size, current.f);
  const double slope = safe_norm(current.g);
  const bool progress = current.f < best_f_ - assumed_noise(current) || slope < 0.9 * best_slope_;
  idle_steps_ = progress ? 0 : idle_steps_ + 1;
  if (!progress) return;
  best_slope_ = slope;
  best_f_ = std::min(best_f_, current.f);
}

bool StoppingRule::stagnant() const {
  // A fixed step is the user's to judge: it may climb or crawl.
  return toolkit_.options.line_search != LineSearch::fixed && idle_steps_ >= (second_order_ ? 8 : 200);
}

double StoppingRule::relative_size(const Vector& step, const Vector& x) const {
  constexpr double floor = 1e-2;
  return (step.array().abs() / (x.array().abs() + floor * reach_.array() + std::numeric_limits<double>::min())).maxCoeff<Eigen::PropagateNaN>();
}

/// A first-order method pays for a Newton step only once its own steps are tiny, and then ever less often.
bool StoppingRule::worth_testing() {
  if (second_order_) return true;
  if (last_move_ > 1e-11 || wait_-- > 0) return false;
  wait_ = interval_ *= 2;
  return true;
}

std::optional<Ending> StoppingRule::converged(const Point& point) {
  const double slope = safe_norm(point.g);
  if (const auto tolerance = toolkit_.options.tol) {
    if (slope > *tolerance) return std::nullopt;
    return Ending{Status::converged, fmt::format("the gradient norm {:.3g} is within the tolerance {:g}", slope, *tolerance)};
  }
  if (slope == 0) return Ending{Status::converged, "the gradient is zero"};
  if (!worth_testing()) return std::nullopt;
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  const double move = relative_size(newton.direction, point.x);
  if (is_at_zero(point, newton.decrement)) {
    return Ending{Status::converged, fmt::format("the terms of f have fallen to {:.1e}, negligible at their scale, and the gradient norm is {:.3g}", point.f, slope)};
  }
  if (!newton.reliable || !(move <= 1e-11)) return std::nullopt;
  // A tiny step can still promise much, as beside a pole.
  if (newton.decrement > 1e-16 * (start_f_ - point.f) && !below_resolution(point)) return std::nullopt;
  if (size_of(point.x) > 1e9 * start_size_ && newton.shift_size > 0) return std::nullopt;
  if (wants_polish(point)) return std::nullopt;
  return Ending{Status::converged, fmt::format("the Newton step is {:.1e} of x, and the gradient norm is {:.3g}", move, slope)};
}

/// Where the terms of f all vanish at a singular minimum, their rounding errors vanish with them and Newton
/// steps shrink too slowly to end the run. It ends once f has stayed negligible beside its own variation over
/// a thousandth of the size of x.
bool StoppingRule::is_at_zero(const Point& point, double decrement) {
  const double remaining = std::max(std::abs(point.f), decrement);
  steps_near_zero_ = remaining <= 1e-16 * (start_f_ - point.f) ? steps_near_zero_ + 1 : 0;
  // The longer it crawls, the less is asked.
  const double share = std::min(1e-14, 1e-19 * std::pow(1.5, steps_near_zero_));
  return steps_near_zero_ >= 5 && remaining <= share * variation(point) && !wants_polish(point);
}

double StoppingRule::variation(const Point& point) {
  const Vector nudge = 1e-3 * scattered_vector(point.x.size(), 0).cwiseProduct(point.x.cwiseAbs() + reach_);
  const double change = toolkit_.evaluator.value(point.x + nudge) - point.f;
  return std::isfinite(change) ? change : 0;
}

double StoppingRule::negligible_gain(const Point& point) {
  const bool near_zero = std::abs(point.f) <= 1e-12 * (start_f_ - point.f) && std::abs(point.f) <= 1e-12 * variation(point);
  return 10 * toolkit_.evaluator.rounding(point).f + (near_zero ? 2 * std::abs(point.f) : 0);
}

/// People read the gradient norm in their own units. Where a steep problem leaves it large at a point that
/// has converged, a step or two more cost little. This delays the verdict and never changes it.
bool StoppingRule::wants_polish(const Point& point) {
  return second_order_ && safe_norm(point.g) > 1e-7 && polishes_++ < 2 && !gradient_is_noise(point);
}

bool StoppingRule::below_resolution(const Point& point) {
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  // Measuring the rounding error costs a few gradients, so it waits until it could matter.
  const bool could_be = newton.decrement <= 1e-9 * std::abs(point.f) || relative_size(newton.direction, point.x) <= 1e-9;
  return could_be && newton.decrement <= toolkit_.evaluator.rounding(point).f;
}

bool StoppingRule::gradient_is_noise(const Point& point) {
  return (point.g.array().abs() <= 4 * toolkit_.evaluator.rounding(point).g.array()).all();
}

/// x has run off. f is unbounded if the last thousandfold growth of x still lowered it markedly.
Ending StoppingRule::ran_away(const Point& point) {
  const double size = size_of(point.x);
  double earlier_f = toolkit_.evaluator.value(start_ + 1e-3 * (point.x - start_));
  for (const auto& [earlier_size, f] : milestones_) {
    if (earlier_size <= 1e-3 * size && !(earlier_f <= f)) earlier_f = f;
  }
  if (earlier_f - point.f < 1e-2 * (start_f_ - point.f)) {
    return {Status::stalled, fmt::format("f levels off at {:.9g} as x grows without bound ({:.3g}), so the optimum is not attained; "
                                         "try another --start, or add a term that keeps x finite", reported(point.f), size)};
  }
  return {Status::unbounded, fmt::format("the objective is unbounded: f reached {:.3g} as x grew to {:.3g}; "
                                         "check its signs, or try a --start nearer to a local optimum", reported(point.f), size)};
}

std::optional<Ending> StoppingRule::diverged(const Point& point) {
  if (point.f < bottomless && point.f < 1e6 * std::min(start_f_, 0.0)) {
    return Ending{Status::unbounded, fmt::format("the objective is unbounded: f reached {:.3g}; check its signs and its poles", reported(point.f))};
  }
  if (size_of(point.x) < horizon(span_of(start_))) return std::nullopt;
  if (point.f < start_f_) return ran_away(point);
  return Ending{Status::numerical_error, fmt::format("the iterates diverge: f went to {:.3g}; try a smaller --initial-step", reported(point.f))};
}

Ending StoppingRule::exhausted(const Point& point) {
  const double slope = safe_norm(point.g);
  if (toolkit_.options.line_search == LineSearch::fixed && !gradient_is_noise(point)) {
    return {Status::numerical_error, fmt::format("the fixed step from f = {:.6g} leads to a value that is not finite; try a smaller --initial-step", reported(point.f))};
  }
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  const double noise = toolkit_.evaluator.rounding(point).f;
  const bool at_limit = gradient_is_noise(point) || (newton.reliable && newton.decrement <= 10 * noise);
  const bool regular = at_limit && newton.shift_size == 0 && relative_size(newton.direction, point.x) <= 1e-4;
  if (size_of(point.x) > 1e9 * start_size_ && !regular && point.f < start_f_) return ran_away(point);
  if (toolkit_.lines.met_minus_infinity() && !at_limit) {
    return {Status::unbounded, fmt::format("the objective is unbounded: it is infinite beside the point where f = {:.6g}; check its logarithms and poles", reported(point.f))};
  }
  // Along a valley that never ends, rounding error grows until it hides a slope that is still there.
  const double relative_slope = point.g.cwiseAbs().dot(point.x.cwiseAbs().cwiseMax(reach_)) / std::abs(point.f);
  if (at_limit && !regular && relative_slope > 1e-5 && std::abs(point.f) > 1e4 * noise) {
    return {Status::stalled, fmt::format("rounding error hides the way down a flat valley, with the gradient norm still {:.3g} and x as large as {:.3g}; "
                                         "the optimum may lie at infinity: try another --start, or --starts 20", slope, size_of(point.x))};
  }
  if (at_limit && toolkit_.options.tol) {
    return {Status::stalled, fmt::format("rounding error keeps the gradient norm at {:.3g}, above the tolerance {:g}; raise --tol or leave it out", slope, *toolkit_.options.tol)};
  }
  if (at_limit) {
    return {Status::converged, fmt::format("at the limit of double precision: f is known to {:.1e} and the gradient norm is {:.3g}", noise, slope)};
  }
  return {Status::stalled, fmt::format("no step improves f although the gradient norm is {:.3g}; the objective may have a kink or the edge "
                                       "of its domain here, or be badly scaled: try another --start or --method", slope)};
}

}  // namespace yand
