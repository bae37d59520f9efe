#include "nonlinear/steps/filter.hpp"

#include <algorithm>

namespace yand::nonlinear {
namespace {

// The paper's values.
constexpr double infeasibility_margin = 1e-5;
constexpr double barrier_margin = 1e-8;
constexpr double armijo_share = 1e-8;
constexpr double slope_exponent = 2.3;
constexpr double infeasibility_exponent = 1.1;
constexpr double infeasibility_range = 1e4;
constexpr int most_blocked_steps = 5;

double noise_of(const Merit& merit, double mu) {
  return 10 * epsilon * (std::abs(merit.f) + mu * std::abs(merit.barrier));
}

bool beats(const Merit& trial, const Merit& other, double mu, double unit) {
  return trial.infeasibility < (1 - infeasibility_margin) * other.infeasibility ||
         trial.barrier_function(mu) - other.barrier_function(mu) <=
             noise_of(other, mu) - barrier_margin * unit * other.infeasibility;
}

}  // namespace

Merit::Merit(const Program& program, const Formulation& formulation, const Iterate& point) : f(point.f) {
  const Index n = program.variables();
  for (Index k = n; k < point.v.size(); ++k)
    infeasibility += formulation.is_free(k) ? 0 : program.weights[k] * std::abs(point.c[k - n] - point.v[k]);
  barrier = formulation.barrier(point.v, program.weights);
}

void Filter::restart(const Merit& start) {
  clear();
  greatest_infeasibility_ = infeasibility_range * std::max(1.0, start.infeasibility);
  small_infeasibility_ = std::max(1.0, start.infeasibility) / infeasibility_range;
}

bool Filter::needs_decrease(const Search& search, double length) const {
  return search.slope < 0 && length * std::pow(-search.slope / search.unit, slope_exponent) >
                                 std::pow(search.current.infeasibility, infeasibility_exponent);
}

bool Filter::admits(const Merit& merit, double mu, double unit) const {
  return merit.infeasibility <= greatest_infeasibility_ &&
         std::ranges::all_of(entries_, [&](const Merit& entry) { return beats(merit, entry, mu, unit); });
}

bool Filter::accepts(const Search& search, double length, const Merit& trial) {
  constexpr double greatest_rise = 1e5;  // as a multiple of f
  const Merit& current = search.current;
  const double change = trial.barrier_function(search.mu) - current.barrier_function(search.mu);
  // A gain in feasibility is not worth an f that has risen out of all proportion.
  if (!(change <= greatest_rise * std::max(search.unit, std::abs(current.f)))) return false;
  const bool is_better = current.infeasibility <= small_infeasibility_ && needs_decrease(search, length)
                             ? change <= armijo_share * length * search.slope + noise_of(current, search.mu)
                             : beats(trial, current, search.mu, search.unit);
  if (!is_better) return false;
  if (admits(trial, search.mu, search.unit)) return true;
  was_blocked_ = true;
  return false;
}

void Filter::take(const Search& search, double length, const Merit& trial) {
  const double change = trial.barrier_function(search.mu) - search.current.barrier_function(search.mu);
  if (!needs_decrease(search, length) || change > armijo_share * length * search.slope) add(search.current);
  blocked_steps_ = std::exchange(was_blocked_, false) ? blocked_steps_ + 1 : 0;
  if (blocked_steps_ >= most_blocked_steps) {
    clear();
    blocked_steps_ = 0;
    greatest_infeasibility_ = std::max(greatest_infeasibility_ / 10, 10 * trial.infeasibility);
  }
}

double Filter::least_length(const Search& search) const {
  constexpr double safety = 0.05;
  constexpr double least_resolved = 1e-14;
  const double infeasibility = search.current.infeasibility;
  const double slope = -search.slope / search.unit;
  double least = infeasibility_margin;
  if (slope > 0) least = std::min(least, barrier_margin * infeasibility / slope);
  if (slope > 0 && infeasibility <= small_infeasibility_)
    least =
        std::min(least, std::pow(infeasibility, infeasibility_exponent) / std::pow(slope, slope_exponent));
  return std::max(safety * least, least_resolved);
}

}  // namespace yand::nonlinear
