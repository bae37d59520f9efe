#include "global/sdp/sdp.hpp"

#include <algorithm>
#include <cmath>

namespace yand::global {
namespace {

/// Variables, weights and the objective are scaled to about 1, and the start is of that size too. Z needs θ
/// > 1.
constexpr double first_theta = 1.5;
constexpr double first_gram = 0.3;
constexpr int usual_iterations = 20;
constexpr int most_iterations = 120;
/// A factorisation runs on wide vectors, and so its operations count less than the others.
constexpr double factor_weight = 0.4;

/// The power of two that brings the largest to between 1/2 and 1.
double unit_scale(std::span<const Interval> coefficients) {
  double largest = 0;
  for (const Interval& coefficient : coefficients) largest = std::max(largest, coefficient.magnitude().high);
  return std::isnormal(largest) ? std::ldexp(0.5, -std::ilogb(largest)) : 1;
}

/// Step lengths come from a fixed scale, so that the result does not depend on how threads share the blocks.
constexpr int lengths_on_scale = 600;
double length_on_scale(int place) { return 1.125 * std::pow(0.98, place); }

}  // namespace

// The weights are measured: small blocks and scattered entries run far below the speed of a factorisation.
Effort effort_of(const Identity& identity) {
  Effort effort;
  std::vector<std::size_t> last_seen(identity.objective.size());
  std::size_t turn = 0;
  for (const Summand& summand : identity.summands) {
    double moments = 0;
    double fresh = 0;
    ++turn;
    for (const int monomial : summand.products) {
      moments += last_seen[monomial] != turn ? 1 : 0;
      fresh += last_seen[monomial] == 0 ? 1 : 0;
      last_seen[monomial] = turn;
    }
    const double n = summand.size();
    const auto products = static_cast<double>(summand.products.size());
    const double entries = n == 1 && moments > longest_filled_row ? moments : moments * moments / 2;
    effort.bytes += 300 + 40 * n * n + 30 * products + 4 * entries + 40 * std::min(entries, fresh * moments);
    effort.flops += 3500 * n * n + 8 * products * (n * n + moments) + 30 * entries;
    effort.flops += factor_weight * fresh * entries / 1.5;
  }
  effort.flops *= usual_iterations;
  return effort;
}

Sdp::Sdp(const Identity& identity, ThreadTeam& team, const Deadline& deadline)
    : identity_(identity), team_(team), deadline_(deadline) {
  number_moments();
  std::vector<int> unknowns;
  for (const Summand& summand : identity.summands) {
    deadline.check_now_and_then(std::ssize(weight_scales_) + 1);
    weight_scales_.push_back(unit_scale(summand.weight));
    if (summand.size() == 1) {
      add_scalar(summand, weight_scales_.back());
      continue;
    }
    unknowns = blocks_.emplace_back(summand, moment_of_, weight_scales_.back()).moments();
    for (int& unknown : unknowns) --unknown;
    block_groups_.push_back(equations_.add_group(unknowns));
    order_ += summand.size();
    block_work_ += 4 * std::pow(summand.size(), 3);
  }
  order_ += static_cast<double>(scalars_.size());
  equations_.analyse(static_cast<int>(y_.size()) - 1, deadline);
}

Effort Sdp::with_factor(Effort of_summands) const {
  const Elimination& plan = equations_.plan();
  return {of_summands.bytes + 16 * plan.factor_entries,
          std::max(of_summands.flops, usual_iterations * factor_weight * plan.flops)};
}

/// The summands of a clique follow those of its parent, so the reverse of the order of first use has no fill.
void Sdp::number_moments() {
  moment_of_.assign(identity_.objective.size(), -1);
  moment_of_[0] = 0;
  int count = 0;
  for (const Summand& summand : identity_.summands) {
    for (const int monomial : summand.products) {
      if (moment_of_[monomial] < 0) moment_of_[monomial] = ++count;
    }
  }
  objective_scale_ = 1 / unit_scale(std::span(identity_.objective).subspan(1));
  objective_.setZero(count + 1);
  for (std::size_t monomial = 0; monomial < moment_of_.size(); ++monomial) {
    int& moment = moment_of_[monomial];
    if (moment > 0) moment = count + 1 - moment;
    if (moment >= 0) objective_[moment] = identity_.objective[monomial].middle() / objective_scale_;
  }
  y_.resize(count + 1);
}

bool Sdp::start(double gram) {
  y_ = Vector::Unit(y_.size(), 0);
  theta_ = first_theta;
  first_gram_ = gram;
  short_steps_ = slow_steps_ = 0;
  for (Block& block : blocks_) block.set_gram(gram);
  for (Scalar& scalar : scalars_) scalar.q = gram;
  return set_point();
}

/// Steps are short for as long as Q has to grow far beyond its start, as it must for large multipliers.
bool Sdp::has_outgrown_start() const {
  constexpr int most_short_steps = 3;
  constexpr double far = 10;
  constexpr double early = 1e-5;  // θ; later on, short steps have other causes
  return short_steps_ >= most_short_steps && theta_ > early && first_gram_ == first_gram &&
         std::ranges::any_of(scalars_, [&](const Scalar& scalar) { return scalar.q > far * first_gram_; });
}

void Sdp::add_scalar(const Summand& summand, double scale) {
  std::vector<std::pair<int, double>> entries{{0, 0}};
  summand.for_each_product([&](int /*i*/, int /*j*/, std::size_t t, int monomial) {
    if (monomial != 0) entries.emplace_back(moment_of_[monomial], 0);
    (monomial == 0 ? entries.front() : entries.back()).second = summand.weight[t].middle() * scale;
  });
  std::ranges::sort(entries);
  Scalar scalar{.first = scalar_moments_.size(), .count = static_cast<int>(entries.size())};
  std::vector<int> unknowns;
  for (const auto& [moment, value] : entries) {
    scalar_moments_.push_back(moment);
    scalar_values_.push_back(value);
    if (moment > 0) unknowns.push_back(moment - 1);
  }
  scalar.group = equations_.add_rank_one(unknowns);
  scalars_.push_back(scalar);
  if (!summand.is_free) return;
  scalars_.back().has_twin = true;
  scalar.sign = -1;
  scalars_.push_back(scalar);
}

double Sdp::dot(const Scalar& scalar, const Vector& y) const {
  double sum = 0;
  for (std::size_t at = scalar.first; at < scalar.first + scalar.count; ++at)
    sum += scalar_values_[at] * y[scalar_moments_[at]];
  return scalar.sign * sum;
}

template <class Work>
void Sdp::for_each_block(const Work& work) {
  deadline_.check();
  const auto count = std::ssize(blocks_);
  if (count == 0) return;
  team_.share(count, block_work_ / static_cast<double>(count), [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    for (std::ptrdiff_t k = begin; k < end; ++k) work(blocks_[k]);
  });
}

bool Sdp::set_point() {
  std::atomic<bool> is_inside = true;
  for_each_block([&](Block& block) {
    if (!block.set_point(y_.data(), theta_)) is_inside = false;
  });
  for (Scalar& scalar : scalars_) {
    scalar.z = dot(scalar, y_) + theta_;
    if (!(scalar.z > 0)) is_inside = false;
  }
  gap_ = complementarity({});
  return is_inside && std::isfinite(gap_);
}

bool Sdp::factor() {
  constexpr std::size_t batch_entries = 1 << 18;  // they stay in the cache until they are added
  equations_.clear();
  std::vector<std::size_t> starts;
  for (std::size_t first = 0; first < blocks_.size(); first += starts.size() - 1) {
    deadline_.check();
    starts = {0};
    for (std::size_t k = first; k < blocks_.size() && starts.back() < batch_entries; ++k) {
      const std::size_t moments = blocks_[k].moments().size();
      starts.push_back(starts.back() + moments * (moments + 1) / 2);
    }
    triangles_.resize(std::max(triangles_.size(), starts.back()));
    const auto count = std::ssize(starts) - 1;
    team_.share(count, 20.0 * static_cast<double>(starts.back()) / static_cast<double>(count),
                [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
                  for (std::ptrdiff_t k = begin; k < end; ++k)
                    blocks_[first + k].schur_complement(triangles_.data() + starts[k]);
                });
    for (std::ptrdiff_t k = 0; k < count; ++k)
      equations_.add(block_groups_[first + k], triangles_.data() + starts[k]);
  }
  double weight = 0;
  for (const Scalar& scalar : scalars_) {
    weight += scalar.q / scalar.z;
    if (scalar.has_twin) continue;
    equations_.add(scalar.group, weight, scalar_values_.data() + scalar.first + 1);
    weight = 0;
  }
  return equations_.factor(team_, deadline_);
}

Vector Sdp::excess(bool after_step) const {
  Vector sums = -objective_;
  for (const Block& block : blocks_) block.add_coefficients(after_step, sums.data());
  for (const Scalar& scalar : scalars_) {
    const double q = scalar.sign * (scalar.q + (after_step ? scalar.q_step : 0));
    for (std::size_t at = scalar.first; at < scalar.first + scalar.count; ++at)
      sums[scalar_moments_[at]] += q * scalar_values_[at];
  }
  return sums;
}

void Sdp::find_step(double centering, bool is_corrector) {
  const double mean = gap_ / order_;
  const double target = centering * mean;
  const double theta_change = (centering - 1) * theta_;
  for_each_block([&](Block& block) { block.begin_step(target, theta_change, is_corrector); });
  for (Scalar& s : scalars_) {
    s.q_step = (target - theta_change * s.q - (is_corrector ? s.q_step * s.z_step : 0)) / s.z - s.q;
    s.z_step = theta_change;
  }
  // Each further solve refines the step, until its error is small beside the least eigenvalue that Q will
  // have.
  constexpr double negligible_share = 1e-3;
  const int most_solves = is_corrector ? 4 : 1;
  const Index count = y_.size() - 1;
  y_step_.setZero(y_.size());
  Vector change = y_step_;
  double last_error = infinity;
  for (int solves = 0; solves < most_solves; ++solves) {
    Vector right = excess(true).tail(count);
    const double error = right.lpNorm<Eigen::Infinity>();
    if (solves > 0 && !(error > negligible_share * std::min(target, 1e-6) && error < last_error / 2)) break;
    last_error = error;
    equations_.solve(right);
    change.tail(count) = right;
    y_step_ += change;
    for_each_block([&](Block& block) { block.add_to_step(change.data()); });
    for (Scalar& scalar : scalars_) {
      const double added = dot(scalar, change);
      scalar.z_step += added;
      scalar.q_step -= added * scalar.q / scalar.z;
    }
  }
}

double Sdp::longest(bool is_gram) {
  double limit = infinity;
  for (const Scalar& scalar : scalars_) {
    const double step = is_gram ? scalar.q_step : scalar.z_step;
    if (step < 0) limit = std::min(limit, (is_gram ? scalar.q : scalar.z) / -step);
  }
  std::atomic<int> place = 0;
  std::atomic<double> length = length_on_scale(0);
  for_each_block([&](const Block& block) {
    if (place == lengths_on_scale || block.allows(is_gram, length)) return;
    int refused = 0;
    int allowed = lengths_on_scale;
    while (allowed - refused > 1) {
      const int middle = (allowed + refused) / 2;
      (block.allows(is_gram, length_on_scale(middle)) ? allowed : refused) = middle;
    }
    for (int known = place; known < allowed && !place.compare_exchange_weak(known, allowed);) {
    }
    length = length_on_scale(place);
  });
  return place == lengths_on_scale ? 0 : std::min(limit, length_on_scale(place));
}

double Sdp::complementarity(Lengths lengths) const {
  double sum = 0;
  for (const Block& block : blocks_) sum += block.complementarity(lengths.moments, lengths.grams);
  for (const Scalar& s : scalars_)
    sum += (s.z + lengths.moments * s.z_step) * (s.q + lengths.grams * s.q_step);
  return sum;
}

// The rules for the centering and the share of the longest step follow SDPT3 (Toh, Todd and Tütüncü, 1999).
bool Sdp::step() {
  constexpr int most_slow_steps = 8;
  constexpr double larger_gram = 100 * first_gram;  // a far larger one would cost digits at the end
  if (y_.size() == 1 || (iterations_ == 0 && !start(first_gram))) return false;
  if (has_outgrown_start() && !start(larger_gram)) return false;
  if (++iterations_ > most_iterations || slow_steps_ >= most_slow_steps || !factor()) return false;
  find_step(0, false);
  const Lengths predicted{std::min(1.0, longest(false)), std::min(1.0, longest(true))};
  const double shorter = std::min(predicted.moments, predicted.grams);
  constexpr double least_centering = 0.01;
  const double centering = std::clamp(
      std::pow(std::max(0.0, complementarity(predicted)) / gap_, std::max(2.0, 3 * shorter * shorter)),
      least_centering, 1.0);
  find_step(centering, true);
  const double share = 0.9 + 0.08 * shorter;
  const Lengths taken{std::min(1.0, share * longest(false)), std::min(1.0, share * longest(true))};
  if (!y_step_.allFinite() || !(std::max(taken.moments, taken.grams) > 0)) return false;

  short_steps_ += taken.moments < 0.5 ? 1 : 0;
  y_ += taken.moments * y_step_;
  theta_ += taken.moments * (centering - 1) * theta_;
  for (Block& block : blocks_) block.move_gram(taken.grams);
  for (Scalar& scalar : scalars_) scalar.q += taken.grams * scalar.q_step;
  const Vector errors = excess(false);
  const double last_gap = gap_;
  const double last_residual = residual_;
  const double last_value = value_;
  value_ = -errors[0];
  residual_ = errors.tail(errors.size() - 1).lpNorm<Eigen::Infinity>();
  const bool is_inside = set_point();
  constexpr double slow = 0.9;
  const bool has_gained = gap_ < slow * last_gap || (residual_ < slow * last_residual && residual_ > 1e-9) ||
                          (value_ - last_value > last_gap && residual_ < gap_);
  const int was_slow = std::exchange(slow_steps_, has_gained ? 0 : slow_steps_ + 1);
  // Once rounding has made the identity's error outweigh the gap, later iterates prove less.
  if (is_near_rounding() && residual_ > gap_)
    slow_steps_ = std::max(slow_steps_, was_slow + most_slow_steps / 2);
  if (!is_inside) slow_steps_ = most_slow_steps;
  return true;
}

Grams Sdp::grams() const {
  Grams grams;
  auto block = blocks_.begin();
  auto scalar = scalars_.begin();
  for (std::size_t k = 0; k < weight_scales_.size(); ++k) {
    const Summand& summand = identity_.summands[k];
    const double scale = objective_scale_ * weight_scales_[k];
    if (summand.size() == 1) {
      grams.push_back(scale * (scalar++)->q);
      if (summand.is_free) grams.back() -= scale * (scalar++)->q;
      continue;
    }
    for (int i = 0; i < summand.size(); ++i) {
      for (int j = 0; j <= i; ++j) grams.push_back(scale * block->gram(i, j));
    }
    ++block;
  }
  return grams;
}

std::optional<double> Sdp::moment(int monomial) const {
  if (monomial < 0 || monomial >= std::ssize(moment_of_) || moment_of_[monomial] < 0) return std::nullopt;
  return y_[moment_of_[monomial]];
}

}  // namespace yand::global
