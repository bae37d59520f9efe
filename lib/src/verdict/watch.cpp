#include "verdict/watch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "verdict/probes/walk.hpp"

namespace yand {
namespace {

/// At a singular minimum x is determined to about √ε at best, and the steps shrink only slowly.
constexpr double negligible_singular_step = 1e-7;
/// Most runs have ended by then. Later reviews come each time the count has doubled.
constexpr std::int64_t first_review = 32;
/// Squares of this size are still finite, so an inquiry can work.
constexpr double enormous_f = 1e150;

}  // namespace

Watch::Watch(Toolkit& toolkit, const Point& start, bool second_order)
    : toolkit_(toolkit),
      second_order_(second_order),
      history_(start),
      best_f_(start.f),
      best_slope_(safe_norm(start.g)),
      next_review_(first_review),
      reviewed_x_(start.x),
      reviewed_f_(start.f),
      far_size_(horizon * (1 + start.x.cwiseAbs().maxCoeff())),
      far_f_(std::min(-enormous_f, 2 * start.f)) {}

void Watch::record(const Point& previous, const Point& current, bool by_escape) {
  constexpr double idle_gain = 1e-6;  // of the whole fall
  history_.record(previous, current);
  ++steps_;
  const double gain = previous.f - current.f;
  tiny_gains_ = gain <= negligible_gain * history_.fall_to(current) ? tiny_gains_ + 1 : 0;
  if (tiny_gains_ == 0) tiny_cheap_gains_ = 0;
  if (by_escape) idle_escapes_ = gain < idle_gain * history_.fall_to(current) ? idle_escapes_ + 1 : 0;
  noise_ = std::max(noise_, toolkit_.evaluator.known_error(previous));
  record_progress(current);
  if (by_escape) idle_steps_ = 0;
}

void Watch::record_cheap_step(const Point& previous, const Point& current) {
  history_.record(previous, current);
  tiny_cheap_gains_ =
      previous.f - current.f <= negligible_gain * history_.fall_to(current) ? tiny_cheap_gains_ + 1 : 0;
}

void Watch::record_progress(const Point& current) {
  constexpr double slope_cut = 0.9;  // a smaller cut can be rounding error
  const double slope = safe_norm(current.g);
  const bool progress =
      current.f < best_f_ - std::max(noise_, assumed_noise(current)) || slope < slope_cut * best_slope_;
  idle_steps_ = progress ? 0 : idle_steps_ + 1;
  if (!progress) return;
  noise_ = 0;
  best_slope_ = slope;
  best_f_ = std::min(best_f_, current.f);
}

bool Watch::is_stagnant() const {
  // The gradient of a first-order method rises and falls over long stretches.
  constexpr int second_order_patience = 8;
  constexpr int first_order_patience = 200;
  // A fixed step is the user's to judge: it may climb or crawl.
  return toolkit_.options.line_search != LineSearch::fixed &&
         idle_steps_ >= (second_order_ ? second_order_patience : first_order_patience);
}

bool Watch::move_is_negligible(const Point& from, const Point& to) const {
  return from.f - to.f <= negligible_gain * history_.fall_to(from) &&
         history_.size_against_reach(to.x - from.x) <= negligible_singular_step;
}

void Watch::note_leap_down_tail(const Point& from, const Point& to) {
  // Beside a singular minimum f levels off too, but over a distance that is small beside the way there.
  Index leading = 0;
  const double leap = (to.x - from.x).cwiseAbs().maxCoeff(&leading);
  if (leap > std::abs(from.x[leading] - history_.start()[leading]) / 2) tail_end_ = to.f - (from.f - to.f);
}

bool Watch::is_crawling(const Point& point) const {
  if (!second_order_ || tiny_gains_ + tiny_cheap_gains_ < first_review) return false;
  // Where H is regular, Newton's steps soon finish what cheap ones have left.
  return tiny_gains_ >= first_review || (toolkit_.second_order.at(point).step(point).shift_size > 0 &&
                                         is_below_resolution(point) && !wants_polish(point));
}

bool Watch::has_been_reviewed() const { return steps_ >= first_review; }

bool Watch::escapes_are_spent() const {
  constexpr int most_idle_escapes = 20;
  return idle_escapes_ >= most_idle_escapes;
}

bool Watch::is_below_resolution(const Point& point) const {
  // Measuring the rounding error costs a few gradients, so it waits until f or x has this few digits left to
  // gain.
  constexpr double could_matter = 1e-9;
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  const bool could_be = newton.decrement <= could_matter * std::abs(point.f) || newton.from_jacobian ||
                        history_.relative_size(newton.direction, point.x) <= could_matter;
  return could_be && newton.decrement <= toolkit_.evaluator.rounding(point).f;
}

bool Watch::step_is_negligible(const Point& point) const {
  // Newton's method leaves a regular minimum's neighbourhood behind in fewer steps than this.
  constexpr int slow_convergence = 3;
  const NewtonStep& newton = toolkit_.second_order.at(point).step(point);
  if (!newton.reliable) return false;
  const bool gains_nothing = newton.decrement <= negligible_gain * history_.fall_to(point);
  if (history_.relative_size(newton.direction, point.x) <= negligible_step)
    return gains_nothing || is_below_resolution(point);
  return gains_nothing && tiny_gains_ + tiny_cheap_gains_ >= slow_convergence &&
         history_.size_against_reach(newton.direction) <= negligible_singular_step;
}

/// A first-order method pays for a Newton step only once its own steps are tiny.
bool Watch::worth_testing(const Point& point) const {
  if (steps_ < next_test_) return false;
  return second_order_ ||
         (steps_ > 0 && history_.relative_size(history_.last_step(), point.x) <= negligible_step);
}

/// People read the gradient norm in their own units. Where a steep problem leaves it large at a point that
/// has converged, a step or two more cost little.
bool Watch::wants_polish(const Point& point) const {
  constexpr double looks_large = 1e-7;
  constexpr int most_polishes = 2;
  return second_order_ && safe_norm(point.g) > looks_large && tiny_gains_ < most_polishes &&
         !toolkit_.evaluator.gradient_is_noise(point);
}

std::optional<Occasion> Watch::urgent_occasion_at(const Point& point) const {
  if (point.x.cwiseAbs().maxCoeff() >= far_size_ || point.f < far_f_) return Occasion::far_out;
  if (const auto tolerance = toolkit_.options.tol)
    return safe_norm(point.g) <= *tolerance ? std::optional(Occasion::tolerance_met) : std::nullopt;
  return point.g.isZero(0) ? std::optional(Occasion::no_step) : std::nullopt;
}

std::optional<Occasion> Watch::occasion_at(const Point& point) const {
  if (const auto urgent = urgent_occasion_at(point)) return urgent;
  if (!toolkit_.options.tol && worth_testing(point) &&
      (!second_order_ || is_crawling(point) || (step_is_negligible(point) && !wants_polish(point))))
    return Occasion::small_step;
  return steps_ >= next_review_ ? std::optional(Occasion::review) : std::nullopt;
}

void Watch::postpone(Occasion occasion, const Point& point) {
  if (occasion == Occasion::small_step) next_test_ = steps_ + (test_interval_ *= 2);
  if (occasion == Occasion::far_out) {
    far_size_ = std::max(far_size_, horizon * point.x.cwiseAbs().maxCoeff());
    far_f_ = std::min(far_f_, horizon * point.f);
  }
  noise_ = toolkit_.evaluator.rounding(point).f;
  if (occasion != Occasion::review) return;
  next_review_ = 2 * steps_;
  reviewed_x_ = point.x;
  earlier_fall_ = std::exchange(reviewed_f_, point.f) - point.f;
}

}  // namespace yand
