#include "global/tree/simplex.hpp"

#include <algorithm>
#include <cmath>

#include "core/types.hpp"
#include "support/simd.hpp"

namespace yand::global {
namespace {

/// For rows and costs whose largest entry is 1. A smaller pivot would spoil the inverse.
constexpr double least_pivot = 1e-9;
/// By this much a multiplier may have the wrong sign, which lets the ratio test choose a large pivot
/// (Harris).
constexpr double dual_tolerance = 1e-12;
constexpr double bound_tolerance = 1e-11;

}  // namespace

Simplex::Simplex(std::span<const double> lower, std::span<const double> upper, const Deadline& deadline)
    : size_(static_cast<int>(lower.size())),
      deadline_(deadline),
      basis_(size_),
      z_(size_),
      y_(size_),
      weights_(size_),
      edge_(size_) {
  for (int j = 0; j < size_; ++j) add_row(std::array{Entry{j, 1}}, lower[j], upper[j], bound_tolerance);
}

void Simplex::add_row(std::span<const Entry> entries, double lower, double upper, double tolerance) {
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  start_.push_back(static_cast<int>(entries_.size()));
  limits_.push_back({lower, upper, tolerance});
  is_active_.push_back(0);
}

double Simplex::dot(int constraint, const std::vector<double>& v) const {
  double sum = 0;
  for (const auto& [j, a] : entries_of(constraint)) sum += a * v[j];
  return sum;
}

double Simplex::slack(Active active) const {
  const double value = dot(active.constraint, z_);
  return active.sign > 0 ? value - limits_[active.constraint].lower
                         : limits_[active.constraint].upper - value;
}

bool Simplex::is_equality(int place) const {
  const Limits& limits = limits_[basis_[place].constraint];
  return limits.upper - limits.lower <= limits.tolerance;
}

int Simplex::most_pivots() const { return 100 + 10 * size_; }  // several times what it takes without cycling

Simplex::Active Simplex::most_violated() const {
  Active worst;
  double most = 0;
  for (int i = 0; i < std::ssize(limits_); ++i) {
    if (is_active_[i] != 0) continue;
    const double value = dot(i, z_);
    const double violation = std::max(limits_[i].lower - value, value - limits_[i].upper);
    if (violation <= std::max(most, limits_[i].tolerance)) continue;
    most = violation;
    worst = {i, value < limits_[i].lower ? 1.0 : -1.0};
  }
  return worst;
}

void Simplex::express(Active entering) {
  std::ranges::fill(weights_, 0);
  for (const auto& [j, a] : entries_of(entering.constraint)) {
    const double* const row = inverse_row(j);
    for (int k = 0; k < size_; ++k) weights_[k] += entering.sign * a * row[k];
  }
}

void Simplex::find_edge(int place) {
  for (int j = 0; j < size_; ++j) edge_[j] = inverse_row(j)[place];
}

int Simplex::leaving_place() const {
  double longest = infinity;
  for (int k = 0; k < size_; ++k) {
    if (weights_[k] > least_pivot && !is_equality(k))
      longest = std::min(longest, (std::max(y_[k], 0.0) + dual_tolerance) / weights_[k]);
  }
  int place = -1;
  double pivot = least_pivot;
  for (int k = 0; k < size_; ++k) {
    if (weights_[k] > pivot && y_[k] <= longest * weights_[k] && !is_equality(k)) pivot = weights_[place = k];
  }
  return place;
}

/// Needs `weights_` and `edge_`.
void Simplex::exchange(int place, Active entering) {
  const double pivot = weights_[place];
  const double move = -slack(entering) / pivot;
  const double multiplier = y_[place] / pivot;
  int changed = 0;
  simd::dispatch([&](auto /*width*/) {
    const int size = size_;
    const double* __restrict const weights = weights_.data();
    for (int j = 0; j < size; ++j) {
      z_[j] += move * edge_[j];
      y_[j] -= multiplier * weights[j];
      if (edge_[j] == 0) continue;
      double* __restrict const row = inverse_row(j);
      const double factor = edge_[j] / pivot;
#pragma omp simd
      for (int k = 0; k < size; ++k) row[k] -= factor * weights[k];
      row[place] = factor;
      ++changed;
    }
  });
  y_[place] = multiplier;
  is_active_[basis_[place].constraint] = 0;
  is_active_[entering.constraint] = 1;
  basis_[place] = entering;
  work_ += 4.0 * changed * size_ + 40.0 * static_cast<double>(entries_.size());
}

/// One step of iterative refinement for the point and the multipliers, since the inverse drifts.
void Simplex::refine() {
  edge_ = costs_;
  for (int k = 0; k < size_; ++k) {
    weights_[k] = slack(basis_[k]);
    for (const auto& [j, a] : entries_of(basis_[k].constraint)) edge_[j] -= y_[k] * basis_[k].sign * a;
  }
  simd::dispatch([&](auto /*width*/) {
    double* __restrict const y = y_.data();
    for (int j = 0; j < size_; ++j) {
      const double* const row = inverse_row(j);
      const double error = edge_[j];
      double move = 0;
#pragma omp simd reduction(+ : move)
      for (int k = 0; k < size_; ++k) {
        move += row[k] * weights_[k];
        y[k] += error * row[k];
      }
      z_[j] -= move;
    }
  });
  work_ += 8.0 * size_ * size_;
}

Simplex::Outcome Simplex::solve(std::span<const double> costs) {
  costs_.assign(costs.begin(), costs.end());
  inverse_.assign(static_cast<std::size_t>(size_) * size_, 0);
  std::ranges::fill(is_active_, 0);
  for (int j = 0; j < size_; ++j) {
    const bool is_low = costs[j] != 0 ? costs[j] > 0 : -limits_[j].lower <= limits_[j].upper;
    basis_[j] = {j, is_low ? 1.0 : -1.0};
    is_active_[j] = 1;
    inverse_row(j)[j] = basis_[j].sign;
    z_[j] = is_low ? limits_[j].lower : limits_[j].upper;
    y_[j] = std::abs(costs[j]);
  }
  return resume();
}

Simplex::Outcome Simplex::resume() {
  conflict_ = {};
  bool is_refined = false;
  for (int pivots = 1; pivots <= most_pivots(); ++pivots) {
    deadline_.check_now_and_then(16L * pivots);
    const Active entering = most_violated();
    if (entering.constraint >= 0) express(entering);
    const int place = entering.constraint >= 0 ? leaving_place() : -1;
    if (place < 0 && is_refined) {
      conflict_ = entering;
      return entering.constraint < 0 ? Outcome::optimal : Outcome::infeasible;
    }
    is_refined = place < 0;
    if (place < 0) {
      refine();
      continue;
    }
    find_edge(place);
    y_[place] = std::max(y_[place], 0.0);
    exchange(place, entering);
  }
  return Outcome::unfinished;
}

/// Along `edge_`. The constraint that is left may itself block, at its other limit.
Simplex::Active Simplex::blocking_constraint() {
  struct Candidate {
    Active active;
    double rate;
    double slack;
  };
  thread_local std::vector<Candidate> candidates;
  candidates.clear();
  double longest = infinity;
  for (int i = 0; i < std::ssize(limits_); ++i) {
    const double rate = is_active_[i] != 0 ? 0 : dot(i, edge_);
    if (std::abs(rate) <= least_pivot || std::isinf(rate < 0 ? limits_[i].lower : limits_[i].upper)) continue;
    const Active active{i, rate < 0 ? 1.0 : -1.0};
    const double room = std::max(0.0, slack(active));
    if (room > longest * std::abs(rate)) continue;
    longest = std::min(longest, (room + limits_[i].tolerance) / std::abs(rate));
    candidates.push_back({active, std::abs(rate), room});
  }
  Candidate best{{}, 0, 0};
  for (const Candidate& candidate : candidates) {
    if (candidate.rate > best.rate && candidate.slack <= longest * candidate.rate) best = candidate;
  }
  return best.active;
}

Simplex::Outcome Simplex::change_costs(std::span<const double> costs) {
  constexpr double least_gain = 1e-9;
  costs_.assign(costs.begin(), costs.end());
  std::ranges::fill(y_, 0);
  for (int j = 0; j < size_; ++j) {
    for (int k = 0; k < size_ && costs[j] != 0; ++k) y_[k] += costs[j] * inverse_row(j)[k];
  }
  for (int pivots = 1; pivots <= most_pivots(); ++pivots) {
    deadline_.check_now_and_then(16L * pivots);
    int place = -1;
    double steepest = -least_gain;
    for (int k = 0; k < size_; ++k) {
      if (y_[k] < steepest && !is_equality(k)) steepest = y_[place = k];
    }
    if (place < 0) {
      refine();
      return Outcome::optimal;
    }
    find_edge(place);
    is_active_[basis_[place].constraint] = 0;
    const Active entering = blocking_constraint();
    is_active_[basis_[place].constraint] = 1;
    if (entering.constraint < 0) break;
    express(entering);
    exchange(place, entering);
  }
  return Outcome::unfinished;
}

std::vector<Simplex::Entry> Simplex::multipliers() const {
  std::vector<Entry> found;
  const bool is_conflict = conflict_.constraint >= 0;
  for (int k = 0; k < size_; ++k) {
    const double value = is_conflict ? -weights_[k] : y_[k];
    if (basis_[k].constraint >= size_ && (value > 0 || (value < 0 && is_equality(k))))
      found.emplace_back(basis_[k].constraint - size_, value * basis_[k].sign);
  }
  if (conflict_.constraint >= size_) found.emplace_back(conflict_.constraint - size_, conflict_.sign);
  return found;
}

}  // namespace yand::global
