#include "verdict/stopping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "methods/method_table.hpp"

namespace yand {
namespace {

constexpr double negligible_step = 1e-11;
/// x this many times the start's size has run off, unless it is at a regular minimum.
constexpr double far_out = 1e9;

}  // namespace

StoppingRule::StoppingRule(Toolkit& toolkit, const Point& start)
    : toolkit_(toolkit),
      watch_(toolkit, start),
      second_order_(traits_of(toolkit.options.method).second_order),
      start_f_(start.f),
      reach_(start.x.cwiseAbs().cwiseMin(1)),
      best_f_(start.f),
      best_slope_(safe_norm(start.g)) {}

void StoppingRule::record(const Point& previous, const Point& current) {
  watch_.record(previous, current);
  reach_ = reach_.cwiseMax(current.x.cwiseAbs().cwiseMin(1));
  if (!second_order_) last_move_ = relative_size(last_step(), current.x);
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
  const auto sizes = x.array().abs() + 1e-2 * reach_.array() + std::numeric_limits<double>::min();
  return (step.array().abs() / sizes).maxCoeff<Eigen::PropagateNaN>();
}

double StoppingRule::leverage(const Point& point) const {
  return point.g.cwiseAbs().dot(point.x.cwiseAbs().cwiseMax(reach_));
}

double StoppingRule::variation(const Point& point) const {
  const Vector nudge = 1e-3 * scattered_vector(point.x.size(), 0).cwiseProduct(point.x.cwiseAbs() + reach_);
  const double change = toolkit_.evaluator.value(point.x + nudge) - point.f;
  return std::isfinite(change) ? change : 0;
}

bool StoppingRule::steps_are_tiny() const { return !(last_move_ > negligible_step); }

/// The test needs a Newton step, which a first-order method does not have. It pays for one only once its own
/// steps are tiny, and then at doubling intervals.
bool StoppingRule::worth_testing() const { return second_order_ || (steps_are_tiny() && wait_ == 0); }

void StoppingRule::schedule_next_test() {
  if (steps_are_tiny()) wait_ = wait_ > 0 ? wait_ - 1 : (interval_ *= 2);
}

void StoppingRule::count_steps_near_zero(const Point& point, double decrement) {
  const bool near = std::max(std::abs(point.f), decrement) <= 1e-16 * (start_f_ - point.f);
  steps_near_zero_ = near ? steps_near_zero_ + 1 : 0;
  steps_towards_zero_ = near && decrement > 0.3 * std::abs(point.f) ? steps_towards_zero_ + 1 : 0;
}

/// At a singular minimum where all terms of f vanish, such as that of x⁴, rounding error vanishes too and
/// Newton steps shrink only slowly, so neither ends the run. It ends when f is negligible beside its own
/// change over a short distance. That also holds on the floor of a steep valley, far from the minimum. So
/// either the last few Newton steps must each have promised much of what is left of f, or f itself must be
/// tiny.
bool StoppingRule::is_at_zero(const Point& point, double decrement) const {
  const double remaining = std::max(std::abs(point.f), decrement);
  const bool crawled = steps_near_zero_ >= 30 && remaining <= 1e-22;
  return (crawled || steps_towards_zero_ >= 5) && remaining <= (crawled ? 1e-14 : 1e-20) * variation(point);
}

/// People read the gradient norm in their own units. Where a steep problem leaves it large at a point that
/// has converged, a step or two more cost little. This delays the verdict and never changes it.
bool StoppingRule::wants_polish(const Point& point) const {
  return second_order_ && safe_norm(point.g) > 1e-7 && polishes_ < 2 && !gradient_is_noise(point);
}

std::optional<Ending> StoppingRule::converged(const Point& point) {
  const double slope = safe_norm(point.g);
  if (slope == 0) return Ending{Status::converged, "the gradient is zero"};
  const bool tests = worth_testing();
  schedule_next_test();
  if (!tests) return std::nullopt;
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);

  const double fall = start_f_ - point.f;
  // Beside a pole or a cusp the step is tiny too, but the decrement or the slope is not.
  if (!(leverage(point) <= 1e-4 * (fall + std::abs(point.f)))) return std::nullopt;
  const double move = relative_size(newton.direction, point.x);
  const bool settled = newton.reliable && move <= negligible_step &&
                       (newton.decrement <= 1e-16 * fall || below_resolution(point)) &&
                       (newton.shift_size == 0 || watch_.growth(point) < far_out);
  if (!settled) count_steps_near_zero(point, newton.decrement);
  if (!settled && !is_at_zero(point, newton.decrement)) return std::nullopt;
  if (wants_polish(point)) {
    ++polishes_;
    return std::nullopt;
  }
  if (settled)
    return Ending{
        Status::converged,
        fmt::format("the Newton step is {:.1e} of x, and the gradient norm is {:.3g}", move, slope)};
  return Ending{
      Status::converged,
      fmt::format("the terms of f have fallen to {:.1e}, and the gradient norm is {:.3g}", point.f, slope),
      PointKind::degenerate};
}

std::optional<Ending> StoppingRule::judge(const Point& point) {
  if (auto ending = watch_.diverged(point)) return ending;
  if (const auto tolerance = toolkit_.options.tol) {
    const double slope = safe_norm(point.g);
    if (slope > *tolerance) return std::nullopt;
    return Ending{Status::converged,
                  fmt::format("the gradient norm {:.3g} is within the tolerance {:g}", slope, *tolerance)};
  }
  const auto ending = converged(point);
  return ending ? watch_.faded(point).value_or(*ending) : ending;
}

bool StoppingRule::below_resolution(const Point& point) const {
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  // Measuring the rounding error costs a few gradients, so it waits until it could matter.
  const bool could_be =
      newton.decrement <= 1e-9 * std::abs(point.f) || relative_size(newton.direction, point.x) <= 1e-9;
  return could_be && newton.decrement <= toolkit_.evaluator.rounding(point).f;
}

bool StoppingRule::gradient_is_noise(const Point& point) const {
  return (point.g.array().abs() <= 4 * toolkit_.evaluator.rounding(point).g.array()).all();
}

double StoppingRule::negligible_gain(const Point& point) {
  const bool near_zero =
      std::abs(point.f) <= 1e-12 * (start_f_ - point.f) && std::abs(point.f) <= 1e-12 * variation(point);
  return 10 * toolkit_.evaluator.rounding(point).f + (near_zero ? 2 * std::abs(point.f) : 0);
}

Ending StoppingRule::exhausted(const Point& point) {
  const double slope = safe_norm(point.g);
  const double f = toolkit_.reported(point.f);
  if (toolkit_.options.line_search == LineSearch::fixed && !gradient_is_noise(point) &&
      !below_resolution(point)) {
    return {Status::numerical_error, fmt::format("the fixed step from f = {:.6g} leads to a value that is "
                                                 "not finite; try a smaller --initial-step",
                                                 f)};
  }
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  const double noise = toolkit_.evaluator.rounding(point).f;
  const bool hidden = gradient_is_noise(point) || (newton.reliable && newton.decrement <= 10 * noise);
  const bool regular = hidden && newton.shift_size == 0 && relative_size(newton.direction, point.x) <= 1e-4;
  // Along a valley that never ends, rounding error grows until it hides a slope that is still there.
  const bool only_steep = regular && gradient_is_noise(point) && noise <= 1e-7 * std::abs(point.f) &&
                          watch_.growth(point) < far_out;
  const bool at_limit =
      only_steep ||
      (hidden && (leverage(point) <= 1e-5 * std::abs(point.f) || std::abs(point.f) <= 1e4 * noise));
  if (watch_.growth(point) > far_out && !regular && point.f < start_f_) return watch_.ran_away(point);
  if (auto ending = watch_.faded(point)) return *ending;
  if (at_limit && toolkit_.options.tol) {
    return {Status::stalled, fmt::format("rounding error keeps the gradient norm at {:.3g}, above the "
                                         "tolerance {:g}; raise --tol or leave it out",
                                         slope, *toolkit_.options.tol)};
  }
  if (at_limit)
    return {
        Status::converged,
        fmt::format("at the limit of double precision: f is known to {:.1e} and the gradient norm is {:.3g}",
                    noise, slope)};
  if (toolkit_.lines.met_minus_infinity()) {
    return {Status::unbounded, fmt::format("the objective is unbounded: it is infinite beside the point "
                                           "where f = {:.6g}; check its logarithms and poles",
                                           f)};
  }
  if (hidden && watch_.growth(point) > 10) {
    return {Status::stalled,
            fmt::format("rounding error hides the way down a flat valley, with the gradient norm still "
                        "{:.3g} and x grown {:.0f}-fold; "
                        "the optimum may lie at infinity: try another --start, or --starts 20",
                        slope, watch_.growth(point))};
  }
  return {Status::stalled,
          fmt::format("no step improves f although the gradient norm is {:.3g}; the objective may have a "
                      "kink or the edge "
                      "of its domain here, or be badly scaled: try another --start or --method",
                      slope)};
}

}  // namespace yand
