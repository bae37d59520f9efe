#include "nonlinear/steps/barrier_parameter.hpp"

#include <algorithm>

#include "nonlinear/steps/boundary.hpp"

namespace yand::nonlinear {
namespace {

// As in the paper.
constexpr double mu_decrease = 0.2;
constexpr double mu_exponent = 1.5;
constexpr double solved_error = 10;  // as a multiple of μ
constexpr double least_progress = 0.9999;
constexpr double monotone_share = 0.8;  // of the mean complementarity

}  // namespace

double BarrierParameter::least() const {
  constexpr double least_in_units = 1e-13;  // the gaps are then little more than rounding error
  return least_in_units * program_.f_unit;
}

double BarrierParameter::limited(double mu) const { return std::max(least(), std::min(mu, greatest_)); }

double BarrierParameter::mean_complementarity(const Iterate& point) const {
  return formulation_.gaps(point.v).dot(point.z) /
         static_cast<double>(std::max<Index>(1, formulation_.count()));
}

bool BarrierParameter::is_solved(const Iterate& point) const {
  return program_.error(program_.residual(point, formulation_, mu_), point) <=
         solved_error * mu_ / program_.f_unit;
}

void BarrierParameter::start(double mu, bool is_warm) {
  mu_ = mu;
  greatest_ = is_warm ? mu : 0;
  is_monotone_ = is_warm;
  recent_errors_.clear();
}

void BarrierParameter::resume(const Iterate& point) {
  greatest_ = std::max(greatest_, program_.policy.mu_growth * mean_complementarity(point));
  is_monotone_ = false;
  recent_errors_.clear();
}

double BarrierParameter::by_probing(const Iterate& point, Residual residual, KktSystem& system) const {
  constexpr double infeasibility_share = 1e-2;  // μ must not run far ahead of the other conditions
  const NonlinearPolicy& policy = program_.policy;
  const Vector gaps = formulation_.gaps(point.v);
  const PrimalDual move = system.solve(residual);
  const Vector changes = formulation_.gap_changes(move.v);
  const Vector reached_gaps = gaps + longest_step(gaps, changes, {}, 1) * changes;
  const double left =
      reached_gaps.dot(point.z + longest_step(point.z, move.z, {}, 1) * move.z) / gaps.dot(point.z);
  const double centring =
      std::clamp(std::pow(left, policy.centring_power),
                 system.was_convexified() ? policy.least_centring_if_shifted : policy.least_centring, 1.0);
  residual.complementarity.setZero();
  const double mean = mean_complementarity(point);
  const double infeasibility = program_.f_unit * program_.error(residual, point);
  return std::max(centring * mean, std::min(mu_decrease * mean, infeasibility_share * infeasibility));
}

bool BarrierParameter::update(const Iterate& point, KktSystem& system) {
  if (formulation_.count() == 0) {
    mu_ = 0;
    return false;
  }
  Residual residual = program_.residual(point, formulation_, 0);
  const double error = program_.error(residual, point);
  const std::size_t memory = program_.policy.error_memory;
  const bool has_progressed =
      recent_errors_.size() < memory || error < least_progress * std::ranges::max(recent_errors_);
  if (has_progressed && (!is_monotone_ || is_solved(point))) {
    is_monotone_ = false;
    recent_errors_.push_back(error);
    if (recent_errors_.size() > memory) recent_errors_.erase(recent_errors_.begin());
    mu_ = limited(by_probing(point, std::move(residual), system));
    return false;
  }
  if (!std::exchange(is_monotone_, true)) {
    mu_ = limited(monotone_share * mean_complementarity(point));
    return true;
  }
  const double before = mu_;
  while (mu_ > least() && is_solved(point))
    mu_ = std::max(least(), mu_ * std::min(mu_decrease, std::pow(mu_ / program_.f_unit, mu_exponent - 1)));
  return mu_ < before;
}

bool BarrierParameter::lower() {
  if (!is_monotone_) mu_ = std::max(least(), mu_decrease * mu_);
  return !is_monotone_;
}

}  // namespace yand::nonlinear
