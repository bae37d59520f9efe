#include "global/tree/linear_relaxation.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"

namespace yand::global {
namespace {

/// The simplex method needs bounds. This one stands in where there is none, in the column's units.
constexpr double stand_in_bound = 1e8;

}  // namespace

LinearRelaxation::LinearRelaxation(const Factorable& form, Box& box, double cutoff, const Deadline& deadline)
    : form_(form), box_(box), cutoff_(cutoff), sums_(form.size()) {
  std::vector<double> lower;
  std::vector<double> upper;
  for (const Interval range : box) {
    const double origin = std::clamp(0.0, range.low, range.high);
    const double unit = std::isfinite(range.width()) ? range.width() : std::max(1.0, std::abs(origin));
    origin_.push_back(origin);
    unit_.push_back(unit);
    lower.push_back(unit > 0 ? std::max((range.low - origin) / unit, -stand_in_bound) : 0);
    upper.push_back(unit > 0 ? std::min((range.high - origin) / unit, stand_in_bound) : 0);
  }
  simplex_.emplace(lower, upper, deadline);
  for (const Row& row : form.rows) add_cut(row.sum.terms, row.limits - row.sum.constant, -1);
  int owner = form.variables;
  const CutSink sink = [&](std::span<const Term> terms, Interval limits) { add_cut(terms, limits, owner); };
  for (; owner < form.size(); ++owner) add_envelope(form, owner, box, sink);
}

void LinearRelaxation::add_cut(std::span<const Term> terms, Interval limits, int owner) {
  double at_origin = 0;
  double size = 0;
  double largest = 0;
  double least = infinity;
  entries_.clear();
  for (const auto& [k, coefficient] : terms) {
    const double a = coefficient.middle();
    at_origin += a * origin_[k];
    size += std::abs(a * origin_[k]);
    if (a * unit_[k] == 0) continue;
    entries_.emplace_back(k, a * unit_[k]);
    largest = std::max(largest, std::abs(a * unit_[k]));
    least = std::min(least, std::abs(a * unit_[k]));
  }
  if (!std::isnormal(largest) || !std::isfinite(size)) return;
  for (auto& entry : entries_) entry.second /= largest;
  // The least term should still count, unless it drowns in the rounding of the others.
  constexpr double share_of_least = 1e-9;
  constexpr double pivoting_error = 1e-12;
  constexpr double summation_error = 1e-14;
  const double tolerance =
      std::max({share_of_least * least, pivoting_error * largest, summation_error * size}) / largest;
  simplex_->add_row(entries_, (limits.low - at_origin) / largest, (limits.high - at_origin) / largest,
                    tolerance);
  cuts_.push_back({terms_.size(), terms_.size() + terms.size(), limits, 1 / largest, owner});
  terms_.insert(terms_.end(), terms.begin(), terms.end());
  interval_operations_ += 4 * static_cast<double>(terms.size());
}

double LinearRelaxation::scale_costs(const Sum& objective, std::vector<double>& costs) const {
  costs.assign(form_.size(), 0);
  double largest = std::numeric_limits<double>::min();
  for (const auto& [k, coefficient] : objective.terms) {
    costs[k] = coefficient.middle() * unit_[k];
    largest = std::max(largest, std::abs(costs[k]));
  }
  for (double& cost : costs) cost /= largest;
  return 1 / largest;
}

Sum LinearRelaxation::underestimate(const Sum& objective, double cost_scale) {
  Sum estimate{objective.constant};
  for (const Term& term : objective.terms) sums_[term.column] = term.coefficient;
  for (const auto& [row, value] : simplex_->multipliers()) {
    const Cut& cut = cuts_[row];
    const double multiplier = value * cut.scale / cost_scale;
    const double limit = multiplier > 0 ? cut.limits.low : cut.limits.high;
    if (!std::isfinite(multiplier) || !std::isfinite(limit)) continue;
    estimate.constant += Interval(multiplier) * limit;
    for (std::size_t at = cut.first; at < cut.end; ++at)
      sums_[terms_[at].column] += terms_[at].coefficient * -multiplier;
    interval_operations_ += 2 * static_cast<double>(cut.end - cut.first);
  }
  for (int k = 0; k < form_.size(); ++k) {
    if (!sums_[k].is_zero()) estimate.terms.push_back({k, std::exchange(sums_[k], {})});
  }
  return estimate;
}

std::vector<double> LinearRelaxation::current_point() const {
  std::vector<double> point = simplex_->point();
  for (int k = 0; k < form_.size(); ++k)
    point[k] = std::clamp(origin_[k] + unit_[k] * point[k], box_[k].low, box_[k].high);
  return point;
}

bool LinearRelaxation::minimize() {
  constexpr int most_rounds = 8;  // of tangents
  std::vector<double> costs;
  const double scale = scale_costs(form_.objective, costs);
  // A column that is open at one end must be left with a coefficient of the right sign, and not with a
  // rounding error of either.
  constexpr double cost_bias = 1e-11;
  for (int k = 0; k < form_.size(); ++k)
    costs[k] += (std::isinf(box_[k].low) ? cost_bias : 0) - (std::isinf(box_[k].high) ? cost_bias : 0);
  Simplex::Outcome outcome = simplex_->solve(costs);
  int owner = 0;
  const CutSink sink = [&](std::span<const Term> terms, Interval limits) { add_cut(terms, limits, owner); };
  for (int round = 0; round < most_rounds && outcome == Simplex::Outcome::optimal; ++round) {
    point_ = current_point();
    const std::size_t before = cuts_.size();
    for (owner = form_.variables; owner < form_.size(); ++owner)
      add_tangent(form_, owner, box_, point_, sink);
    if (cuts_.size() == before) break;
    outcome = simplex_->resume();
  }
  if (outcome == Simplex::Outcome::infeasible) {
    point_.clear();
    return narrow_to(underestimate({}, 1), {-infinity, 0}, box_);
  }
  point_ = current_point();
  const Sum estimate = underestimate(form_.objective, scale);
  bound_ = estimate.range(box_).low;
  sensitivities_.assign(form_.size(), 0);
  for (const Term& term : estimate.terms) sensitivities_[term.column] = term.coefficient.magnitude().high;
  for (const auto& [row, value] : simplex_->multipliers()) {
    if (cuts_[row].owner >= 0) sensitivities_[cuts_[row].owner] += std::abs(value) * cuts_[row].scale / scale;
  }
  if (outcome != Simplex::Outcome::optimal ||
      !std::ranges::all_of(point_, [](double v) { return std::isfinite(v); }))
    point_.clear();
  return narrow_to(estimate, {-infinity, cutoff_}, box_);
}

bool LinearRelaxation::tighten(std::span<const int> columns, double most_work) {
  constexpr double least_share = 0.01;  // of a range; a feasible point this near an end shows it cannot move
  if (point_.empty()) return true;
  if (cutoff_ < infinity)
    add_cut(form_.objective.terms, Interval(-infinity, cutoff_) - form_.objective.constant, -1);
  std::vector<double> costs;
  std::vector<double> lowest = simplex_->point();
  std::vector<double> highest = lowest;
  std::vector<std::pair<Term, Sum>> unfinished;
  for (const double sign : {1.0, -1.0}) {
    for (const int k : columns) {
      const double end = sign > 0 ? box_[k].low : box_[k].high;
      const double seen = origin_[k] + unit_[k] * (sign > 0 ? lowest[k] : highest[k]);
      if (unit_[k] == 0 || work() > most_work || sign * (seen - end) <= least_share * unit_[k]) continue;
      const Sum objective{0, {{k, sign}}};
      const double scale = scale_costs(objective, costs);
      if (simplex_->change_costs(costs) != Simplex::Outcome::optimal) return true;
      for (int j = 0; j < form_.size(); ++j) {
        lowest[j] = std::min(lowest[j], simplex_->point()[j]);
        highest[j] = std::max(highest[j], simplex_->point()[j]);
      }
      if (sign * (origin_[k] + unit_[k] * simplex_->point()[k] - end) <= least_share * unit_[k]) continue;
      Sum estimate = underestimate(objective, scale);
      const double least = estimate.range(box_).low;
      if (!box_[k].narrow(Interval(least, infinity) * sign)) return false;
      if (std::isinf(least) && std::isinf(end))
        unfinished.emplace_back(objective.terms[0], std::move(estimate));
    }
  }
  return bound_by_each_other(unfinished);
}

/// Rounding leaves each estimate ±x_k ≥ b − Σ ε_j |x_j|, which is useless while those x_j have no bounds. But
/// if they all have such estimates, then max |x_j| ≤ max |b| / (1 − Σ ε).
bool LinearRelaxation::bound_by_each_other(const std::vector<std::pair<Term, Sum>>& estimates) {
  constexpr double most_feedback = 0.25;
  std::vector<int> open_ends(form_.size());
  for (int k = 0; k < form_.size(); ++k)
    open_ends[k] = (std::isinf(box_[k].low) ? 1 : 0) + (std::isinf(box_[k].high) ? 1 : 0);
  std::vector<bool> is_member(form_.size());
  for (const auto& [side, estimate] : estimates) is_member[side.column] = --open_ends[side.column] == 0;
  double radius = 0;
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    radius = 0;
    for (const auto& [side, estimate] : estimates) {
      if (!is_member[side.column]) continue;
      Interval rest = estimate.constant;
      double feedback = 0;
      for (const auto& [j, coefficient] : estimate.terms) {
        const Interval part = coefficient * box_[j];
        const bool feeds_back = is_member[j] && std::isinf(part.low);
        feedback += feeds_back ? coefficient.magnitude().high : 0;
        rest += feeds_back ? 0 : part;
      }
      const Interval own = box_[side.column] * side.coefficient;
      radius = std::max({radius, 2 * std::abs(rest.low), std::isfinite(own.high) ? std::abs(own.high) : 0});
      if (feedback <= most_feedback && std::isfinite(rest.low)) continue;
      is_member[side.column] = false;
      has_changed = true;
    }
  }
  for (int k = 0; k < form_.size(); ++k) {
    if (is_member[k] && !box_[k].narrow({-radius, radius})) return false;
  }
  return std::ranges::all_of(estimates, [&](const auto& found) {
    return box_[found.first.column].narrow(Interval(found.second.range(box_).low, infinity) *
                                           found.first.coefficient);
  });
}

double LinearRelaxation::work() const {
  constexpr double flops_for_interval = 200;
  return simplex_->work() + flops_for_interval * interval_operations_;
}

}  // namespace yand::global
