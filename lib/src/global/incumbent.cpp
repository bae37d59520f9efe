#include "global/incumbent.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"
#include "global/recombination.hpp"
#include "support/constraint_text.hpp"
#include "yand/yand.hpp"

namespace yand::global {
namespace {

constexpr double default_gap = 1e-6;
/// For a point that no descent has converged to.
constexpr double most_violation = 1e-9;
/// Of the tolerance: a smaller change of the value is the same minimum again.
constexpr double negligible_share = 1e-2;
/// Of the tolerance: what is left for the rounding error of f.
constexpr double rounding_share = 0.25;

}  // namespace

Incumbent::Incumbent(const Problem& problem, Objective& objective, const Options& options, bool keeps_log,
                     const Policy& policy, const Deadline& deadline)
    : problem_(problem),
      objective_(objective),
      options_(options),
      keeps_log_(keeps_log),
      policy_(policy),
      deadline_(deadline),
      random_(options.seed) {
  take(first_descent());
}

Incumbent::Run Incumbent::first_descent() {
  constexpr int most_draws = 40;
  std::vector<double> start = problem_.start;
  for (int draws = 0;; ++draws) {
    try {
      return descend(start, options_);
    } catch (const InputError&) {
      if (draws == most_draws || deadline_.has_passed()) {
        require_startable(problem_, objective_);  // its message names the operation to blame
        throw;
      }
    }
    for (std::size_t j = 0; j < start.size(); ++j) {
      const Limits bounds = bounds_of(problem_.constraints, j);
      start[j] = random_between(random_, bounds.lower, bounds.upper, problem_.start[j]);
    }
  }
}

/// A tiny violation is not enough. A row can be tiny all over, and f can have a pole just beyond a bound.
bool Incumbent::is_acceptable(const Result& result) const {
  constexpr double nearness = 1e-6;  // relative; a double root is found to about this
  if (!std::isfinite(result.f) || !(result.status == Status::converged || result.violation <= most_violation))
    return false;
  if (form_ == nullptr || problem_.constraints.empty()) return true;
  Box inside;
  Box near;
  bool is_inside = true;
  for (int j = 0; j < form_->variables; ++j) {
    inside.emplace_back(std::clamp(result.x[j], form_->bounds[j].low, form_->bounds[j].high));
    is_inside = is_inside && inside[j] == result.x[j];
    near.push_back(Interval::around(result.x[j], nearness * (1 + std::abs(result.x[j]))));
  }
  near = ranges_over(*form_, std::move(near));
  if (!std::ranges::all_of(form_->rows,
                           [&](const Row& row) { return row.sum.range(near).narrow(row.limits); }))
    return false;
  if (is_inside) return true;
  const double value = value_of(result);
  const Interval within_bounds = form_->objective.range(ranges_over(*form_, std::move(inside)));
  return within_bounds.is_finite() && within_bounds.low <= value + tolerance(value);
}

void Incumbent::take(Run run) {
  best_ = std::move(run);
  value_ = is_acceptable(result()) ? value_of(result()) : infinity;
  if (options_.global_progress != nullptr && exists()) options_.global_progress->f = result().f;
}

void Incumbent::dismiss_unboundedness() { is_bounded_ = true; }

void Incumbent::use_form(const Factorable& form, std::span<const DefinedVariable> defined) {
  form_ = &form;
  defined_ = defined;
  take(std::move(best_));
  if (options_.gap) return;
  Box around = form.bounds;
  for (int j = 0; j < form.variables; ++j) {
    if (!around[j].is_finite())
      around[j].narrow(Interval::around(result().x[j], 1 + std::abs(result().x[j])));
  }
  const double size = form.objective.range(ranges_over(form, around)).magnitude().high;
  if (size > 0 && size < 1) least_size_ = size;
}

Incumbent::Run Incumbent::descend(ConstSpan start, Options options) {
  constexpr std::size_t most_logged_numbers = 50'000'000;  // beyond them, only the last iterate is added
  options.global = false;
  options.seconds_spent = deadline_.seconds();
  Run run;
  const auto record = [&](const Iteration& iteration) {
    if (iteration.step && !run.log.empty() && run.log.size() * start.size() > most_logged_numbers) return;
    run.log.push_back(iteration);
    run.points.emplace_back(iteration.x.begin(), iteration.x.end());
  };
  run.result = solve(objective_, problem_.constraints, start, options, keeps_log_ ? record : Observer());
  evaluations_ += run.result.evaluations;
  return run;
}

void Incumbent::offer(Run run) {
  const double value = value_of(run.result);
  // Between equals, a descent that has converged says more about the point.
  const int preference = static_cast<int>(run.result.success) - static_cast<int>(result().success);
  const double margin = negligible_share * tolerance(value) * (preference > 0 ? -1 : 1);
  const bool is_verdict = run.result.status == Status::unbounded && !is_bounded_;
  if (is_verdict || (value < value_ - margin && is_acceptable(run.result))) take(std::move(run));
}

std::optional<std::vector<double>> Incumbent::try_descent(ConstSpan start) {
  deadline_.check();
  if (has_verdict()) return std::nullopt;
  Options options = options_;
  options.starts = 1;
  options.max_iter = std::min(options.max_iter, policy_.most_iterations);
  try {
    Run run = descend(start, options);
    std::optional end = is_acceptable(run.result) ? std::optional(run.result.x) : std::nullopt;
    offer(std::move(run));
    return end;
  } catch (const InputError&) {
    return std::nullopt;  // f is undefined at this start
  }
}

Incumbent::Standing Incumbent::standing_of(const std::vector<double>& x) const {
  const Box values = ranges_over(*form_, Box(x.begin(), x.end()));
  Standing standing{form_->objective.range(values).high};
  for (const Row& row : form_->rows) {
    const double value = row.sum.range(values).middle();
    standing.violation = std::max({standing.violation, row.limits.low - value, value - row.limits.high});
    if (!std::isfinite(value)) standing.violation = infinity;
  }
  for (int k = form_->variables; k < form_->size(); ++k) {
    const Column& column = form_->columns[k];
    if (column.kind == Column::Kind::function && !column.function.domain().holds(values[column.operands[0]]))
      standing.violation = infinity;
  }
  return standing;
}

/// For a feasible point that a descent leaves for a worse one, as it may where the constraints are
/// degenerate.
Incumbent::Run Incumbent::stay_at(const std::vector<double>& x, double violation) const {
  Run run{
      {.status = Status::stalled, .grad_norm = NAN, .x = x, .gradient = x, .violation = violation}, {}, {x}};
  const double sign = objective_.negated() ? -1 : 1;
  run.result.f = sign * (objective_.gradient(x, run.result.gradient) + objective_.offset());
  for (double& entry : run.result.gradient) entry *= sign;
  run.result.multipliers.assign(problem_.constraints.rows(), NAN);
  if (!problem_.constraints.empty()) run.result.bound_multipliers.assign(x.size(), NAN);
  run.result.options = result().options;
  run.log.push_back({.f = run.result.f, .grad_norm = NAN, .seconds = deadline_.seconds()});
  if (!problem_.constraints.is_linear()) run.log[0].violation = violation;
  return run;
}

bool Incumbent::descend_from(std::vector<double> x) {
  const double before = value_;
  for (int j = 0; j < form_->variables; ++j)
    x[j] = std::clamp(x[j], form_->bounds[j].low, form_->bounds[j].high);
  restore(*form_, defined_, x);
  const std::vector<double> parent = exists() ? result().x : std::vector<double>();
  const auto end = try_descent(x);
  if (const Standing start = standing_of(x);
      start.violation <= most_violation && start.value < cutoff() && !has_verdict())
    offer(stay_at(x, start.violation));
  if (auto child = end && !parent.empty() ? recombine(*form_, parent, *end) : std::nullopt) {
    restore(*form_, defined_, *child);
    try_descent(*child);
  }
  return value_ < before - negligible_share * tolerance(value_) || has_verdict();
}

bool Incumbent::consider(const std::vector<double>& x) {
  const Standing standing = standing_of(x);
  return standing.violation <= most_violation && standing.value < cutoff() && descend_from(x);
}

bool Incumbent::perturb(const Box& box) {
  // Small shares mend a long chain here and there. Far draws find a distant well, or a way down without end.
  constexpr std::array<std::pair<double, double>, 8> shares_and_reaches{
      {{0.1, 1}, {1, 1}, {0.2, 1}, {1, 30}, {0.05, 1}, {0.3, 3}, {0.1, 1}, {1, 1000}}};
  const auto [share, reach] = shares_and_reaches[perturbations_++ % shares_and_reaches.size()];
  std::vector<double> x = result().x;
  const auto surely = static_cast<int>(random_.below(x.size()));
  for (int j = 0; j < form_->variables; ++j) {
    if (j != surely && random_.uniform(0, 1) >= share) continue;
    const double far = reach * (1 + std::abs(x[j]));
    x[j] = box[j].is_finite() ? random_.uniform(box[j].low, box[j].high) : x[j] + far * random_.normal();
  }
  return descend_from(std::move(x));
}

bool Incumbent::has_verdict() const {
  return (result().status == Status::unbounded && !is_bounded_) || result().status == Status::infeasible;
}

double Incumbent::tolerance(double f) const {
  return options_.gap.value_or(default_gap) * std::max(least_size_, std::abs(f));
}

bool Incumbent::is_resolved() const { return !(result().f_error > rounding_share * tolerance(value_)); }

double Incumbent::cutoff() const {
  if (!exists()) return infinity;
  return value_ -
         (1 - rounding_share) * (is_resolved() ? tolerance(value_) : result().f_error / rounding_share);
}

void Incumbent::replay(const Observer& observer) const {
  for (std::size_t k = 0; k < best_.log.size() && observer; ++k) {
    Iteration iteration = best_.log[k];
    iteration.x = best_.points[k];
    observer(iteration);
  }
}

}  // namespace yand::global
