#include "methods/cheap_steps.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/sizes.hpp"

namespace yand {
namespace {

/// The work of a trial burst, in iterations. A shorter one ends before its pairs have learnt much.
constexpr double least_effort = 2;

/// Over a vector, by the searches and the subspace of one iteration.
constexpr double iteration_passes = 100;

/// Cheap steps count as iterations. So they take only a share of the limit, and none of one that was set with
/// second-order iterations in mind.
std::int64_t steps_allowed(std::int64_t max_iter) {
  constexpr std::int64_t generous = 5000;
  return max_iter < generous ? 0 : max_iter / 2;
}

}  // namespace

CheapSteps::CheapSteps(Toolkit& toolkit)
    : toolkit_(toolkit),
      effort_(least_effort),
      allowance_(toolkit.evaluator.size() > sizes::whole_spectrum ? steps_allowed(toolkit.options.max_iter)
                                                                  : 0) {}

double CheapSteps::fall_over(std::int64_t steps, std::int64_t age) const {
  return values_[burst_steps() - age - steps] - values_[burst_steps() - age];
}

void CheapSteps::adapt(double gain, double work) {
  constexpr double growth = 3;  // so that the iterations between bursts take a small share of a long descent
  const auto compared =
      std::clamp<std::int64_t>(static_cast<std::int64_t>(work / step_work_), 1, (burst_steps() + 1) / 2);
  if (fall_over(compared) / (static_cast<double>(compared) * step_work_) > gain / work) {
    effort_ = growth * std::min(effort_, static_cast<double>(burst_steps()) / static_cast<double>(worth_) +
                                             least_effort);
    interval_ = 0;
  } else if (effort_ > least_effort) {
    effort_ = least_effort;
  } else {
    interval_ = 2 * interval_ + 2;
  }
  wait_ = interval_;
}

void CheapSteps::follow(const Point& from, const Point& to, bool has_crossed) {
  if (allowance_ <= 0) return;
  const double done = toolkit_.second_order.work_done();
  const double work =
      done - std::exchange(work_mark_, done) + iteration_passes * static_cast<double>(to.x.size());
  first_f_ = std::max(first_f_, from.f);
  if (has_run()) adapt(from.f - to.f, work);
  values_.assign(1, to.f);
  least_promise_ = infinity;
  planned_ = 0;
  if (wait_ == 0) return plan(from, to, work, has_crossed);
  --wait_;
}

// Variables leave their bounds during a burst, so each needs its own size, held or not.
const Vector& CheapSteps::rows_at(const Point& point) {
  if (!toolkit_.face || !toolkit_.evaluator.whole_hessian_diagonal(point.x, rows_ = point.x))
    return toolkit_.workspace.preconditioner().scale(point);
  fill_empty_scales(point, rows_ = rows_.cwiseAbs());
  return rows_;
}

void CheapSteps::plan(const Point& from, const Point& to, double work, bool has_crossed) {
  // Work that is worth saving: about two milliseconds for an iteration, and twenty for the run so far.
  constexpr double noticeable = 2.5e6;
  constexpr double long_run = 2e7;
  // In steps. Far from a minimiser, an iteration gains about as much as this many.
  constexpr double least_worth = 15;
  // In usual iterations. Any more went into a search for the shift, or an ordering.
  constexpr double dearest_iteration = 3;
  // Relative to the rows. With more, the factor is little better than the diagonal.
  constexpr double slight_shift = 1e-2;
  SecondOrder& second_order = toolkit_.second_order;
  if (work < noticeable || work_mark_ < long_run) return;
  const double shift = has_crossed ? infinity : second_order.at(from).step(from).shift_size;
  // On a convex model, conjugate gradients already make the most of each product.
  if (second_order.is_matrix_free() && shift == 0 && effort_ == least_effort) return;

  step_work_ = second_order.gradient_work() + SecantPairs::passes * static_cast<double>(to.x.size());
  const bool uses_factor = !second_order.is_matrix_free() && !has_crossed &&
                           (shift < slight_shift || 2 * second_order.solve_work() < step_work_);
  if (uses_factor) step_work_ += second_order.solve_work();
  const double worth = std::min(work, dearest_iteration * second_order.step_work() +
                                          iteration_passes * static_cast<double>(to.x.size())) /
                       step_work_;
  if (worth < least_worth) return;
  worth_ = static_cast<std::int64_t>(worth);
  // A new factor speeds up the steps that follow it, so it is not put off. Where it needs no shift, Newton's
  // method gains digits in each iteration, and a burst must soon show that it does as well.
  constexpr double short_trial = 0.25;
  rivals_newton_ = uses_factor && shift == 0;
  planned_ = static_cast<std::int64_t>(
      (rivals_newton_ ? short_trial : (uses_factor ? least_effort : effort_)) * worth);
  factored_at_ = uses_factor ? from : Point{};
  pairs_.reset(rows_at(to));
  pairs_.add(from, to);
}

bool CheapSteps::follow_hessian(const Point& current) {
  constexpr std::int64_t first_look = 4;  // and again each time the count has doubled
  if (burst_steps() < first_look || !std::has_single_bit(static_cast<std::uint64_t>(burst_steps())))
    return true;
  const Vector& rows = rows_at(current);
  if (!pairs_.is_outdated_by(rows)) return true;
  pairs_.reset(rows);
  return factored_at_.id < 0;
}

/// An iteration would gain little where the falls shrink this fast.
void CheapSteps::extend_while_converging(double noise) {
  const double fast = rivals_newton_ ? 1e-3 : 0.2;  // the factor over one iteration's work
  const std::int64_t window = std::min(burst_steps() / 3, worth_);
  const double factor = std::pow(fast, static_cast<double>(window) / static_cast<double>(worth_));
  if (fall_over(window, window) > noise && fall_over(window) < factor * fall_over(window, window))
    planned_ += window;
}

/// Below the resolution of f, steps go on only while what they promise still falls.
bool CheapSteps::is_lost_in_noise(double promised, double noise) {
  constexpr std::int64_t least_patience = 8;
  if (promised > noise || promised < least_promise_ / 2) {
    least_promise_ = promised;
    idle_steps_ = 0;
  }
  return ++idle_steps_ > least_patience + burst_steps() / least_patience;
}

bool CheapSteps::advance(const Point& current, const Limit& limit, Point& next) {
  // Of the whole fall. Newton's step is then negligible too, and the run needs no further iteration.
  constexpr double negligible_gain = 1e-20;
  const std::int64_t planned = std::exchange(planned_, 0);
  if (!follow_hessian(current)) return false;
  Vector solved;
  const SecantPairs::FirstGuess by_factor = [&](Vector& v) {
    toolkit_.second_order.at(factored_at_).solve(factored_at_, v, solved);
    v.swap(solved);
  };
  pairs_.descent_direction(current.g, factored_at_.id >= 0 ? by_factor : nullptr, direction_);
  const double least_gain = toolkit_.options.tol ? 0 : negligible_gain * (first_f_ - current.f);
  const LineRequest request{.origin = current,
                            .direction = direction_,
                            .limit = limit(current, direction_),
                            .noise = assumed_noise(current)};
  const double promised = -current.g.dot(direction_);
  // The iteration that finds the face often leaves nothing to gain on it.
  const bool is_done = toolkit_.face && !has_run() && promised <= request.noise &&
                       toolkit_.evaluator.gradient_is_noise(current);
  const bool moves = !is_done && promised > least_gain && !is_lost_in_noise(promised, request.noise) &&
                     toolkit_.lines.wolfe(request, next) > 0;
  work_mark_ = toolkit_.second_order.work_done();
  if (!moves) return false;
  --allowance_;
  pairs_.add(current, next);
  values_.push_back(next.f);
  planned_ = planned;
  if (burst_steps() == planned_) extend_while_converging(request.noise);
  return true;
}

}  // namespace yand
