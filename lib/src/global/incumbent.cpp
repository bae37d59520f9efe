#include "global/incumbent.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"
#include "global/recombination.hpp"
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

bool is_feasible(const Result& result) {
  return std::isfinite(result.f) &&
         (result.status == Status::converged || result.violation <= most_violation);
}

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
  best_ = descend(problem.start, options);
  if (!is_feasible(result())) return;
  value_ = problem.maximize ? -result().f : result().f;
  if (options.global_progress != nullptr) options.global_progress->f = result().f;
}

void Incumbent::use_form(const Factorable& form, std::span<const DefinedVariable> defined) {
  form_ = &form;
  defined_ = defined;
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
  const double value = problem_.maximize ? -run.result.f : run.result.f;
  // Between equals, a descent that has converged says more about the point.
  const int preference = static_cast<int>(run.result.success) - static_cast<int>(result().success);
  const double margin = negligible_share * tolerance(value) * (preference > 0 ? -1 : 1);
  if (run.result.status != Status::unbounded && !(is_feasible(run.result) && value < value_ - margin)) return;
  best_ = std::move(run);
  value_ = value;
  if (options_.global_progress != nullptr) options_.global_progress->f = result().f;
}

std::optional<std::vector<double>> Incumbent::try_descent(ConstSpan start) {
  deadline_.check();
  if (has_verdict()) return std::nullopt;
  Options options = options_;
  options.starts = 1;
  options.max_iter = std::min(options.max_iter, policy_.most_iterations);
  try {
    Run run = descend(start, options);
    std::optional end = is_feasible(run.result) ? std::optional(run.result.x) : std::nullopt;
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
    if (!std::isfinite(value)) standing.violation = infinite;
  }
  for (int k = form_->variables; k < form_->size(); ++k) {
    const Column& column = form_->columns[k];
    if (column.kind == Column::Kind::function && !column.function.domain().holds(values[column.operands[0]]))
      standing.violation = infinite;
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

bool Incumbent::shake(const Box& box) {
  // Small shares mend a long chain here and there. Far draws find a distant well, or a way down without end.
  constexpr std::array<std::pair<double, double>, 8> shares_and_reaches{
      {{0.1, 1}, {1, 1}, {0.2, 1}, {1, 30}, {0.05, 1}, {0.3, 3}, {0.1, 1}, {1, 1000}}};
  const auto [share, reach] = shares_and_reaches[shakes_++ % shares_and_reaches.size()];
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
  return result().status == Status::unbounded || result().status == Status::infeasible;
}

double Incumbent::tolerance(double f) const {
  return options_.gap.value_or(default_gap) * std::max(least_size_, std::abs(f));
}

bool Incumbent::is_resolved() const { return !(result().f_error > rounding_share * tolerance(value_)); }

double Incumbent::cutoff() const {
  if (!exists()) return infinite;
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
