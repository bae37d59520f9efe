#include <algorithm>
#include <cmath>
#include <vector>

#include "search/curve.hpp"

namespace yand {
namespace {

/// Closes in on the first zero of one block's slope.
class SlopeBracket {
 public:
  SlopeBracket(double first_slope, double limit)
      : first_slope_(first_slope), low_slope_(first_slope), limit_(limit) {
    is_done_ = !(first_slope < 0);
    step_ = is_done_ ? 0 : std::min(1.0, limit);
  }

  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] bool is_done() const { return is_done_; }

  /// Takes the slope at `step`, and moves that.
  void record(double slope) {
    constexpr double slope_reduction = 0.1;
    constexpr double least_share = 0.15;  // of the bracket, so that a steep far end cannot stall the secant
    is_done_ =
        is_done_ || std::abs(slope) <= -slope_reduction * first_slope_ || (slope < 0 && step_ >= limit_);
    if (is_done_) return;
    if (slope < 0) {
      low_ = step_;
      low_slope_ = slope;
    } else {
      high_ = step_;
      high_slope_ = std::isfinite(slope) ? slope : infinity;
    }
    const double share = std::clamp(low_slope_ / (low_slope_ - high_slope_), least_share, 1 - least_share);
    step_ = high_ < infinity ? std::lerp(low_, high_, share) : std::min(2 * step_, limit_);
  }

  /// Settles for the furthest step at which the block was still decreasing.
  void give_up() {
    if (!is_done_) step_ = low_;
  }

 private:
  double first_slope_;
  double low_ = 0;
  double low_slope_;
  double high_ = infinity;
  double high_slope_ = infinity;
  double limit_;
  double step_;
  bool is_done_;
};

/// No variable may move by more than 1 plus its size, which keeps a step off plateaus.
Vector step_limits(const BlockRequest& request) {
  constexpr double longest_step = 16;  // of Newton's; a shifted block may be far from its valley
  const Curve& curve = request.curve;
  Vector limits = Vector::Constant(request.blocks, std::min(longest_step, request.limit));
  for (Index i = 0; i < curve.direction.size(); ++i) {
    double& limit = limits[request.owners[i]];
    limit = std::min(limit, (1 + std::abs(curve.origin.x[i])) / std::abs(curve.direction[i]));
  }
  return limits;
}

/// Where the correction would outgrow the step, as beside an inflection, the block goes straight.
Vector trusted_correction(const BlockRequest& request, const Vector& limits) {
  const Curve& curve = request.curve;
  Vector correction = Vector::Zero(curve.direction.size());
  constexpr double share = 0.5;  // of the step; a fifth or all of it does about as well
  Vector excess = Vector::Zero(request.blocks);
  for (Index i = 0; i < curve.correction.size(); ++i) {
    const double second_order = std::min(1.0, limits[request.owners[i]]) * curve.correction[i];
    excess[request.owners[i]] +=
        request.scaling[i] *
        (second_order * second_order - share * share * curve.direction[i] * curve.direction[i]);
  }
  for (Index i = 0; i < curve.correction.size(); ++i)
    correction[i] = excess[request.owners[i]] < 0 ? curve.correction[i] : 0;
  return correction;
}

}  // namespace

bool search_by_blocks(ReducedFunction& function, const BlockRequest& request, Point& result) {
  constexpr int most_trials = 8;  // enough to shorten a step a million times
  const Curve& curve = request.curve;
  const Index size = curve.direction.size();
  const std::span<const int> owners = request.owners;
  const Vector limits = step_limits(request);
  const Vector correction = trusted_correction(request, limits);
  Vector slopes = Vector::Zero(limits.size());
  for (Index i = 0; i < size; ++i) slopes[owners[i]] += curve.origin.g[i] * curve.direction[i];
  std::vector<SlopeBracket> brackets;
  brackets.reserve(limits.size());
  for (Index b = 0; b < limits.size(); ++b) brackets.emplace_back(slopes[b], limits[b]);

  const auto try_steps = [&] {
    result.x.resize(size);
    for (Index i = 0; i < size; ++i) {
      const double t = brackets[owners[i]].step();
      result.x[i] = curve.origin.x[i] + t * (curve.direction[i] + t * correction[i]);
    }
    return function.evaluate(result) && result.f < curve.origin.f;
  };
  for (int trial = 0; trial < most_trials; ++trial) {
    const bool is_lower = try_steps();
    slopes.setZero();
    for (Index i = 0; i < size; ++i)
      slopes[owners[i]] +=
          result.g[i] * (curve.direction[i] + 2 * brackets[owners[i]].step() * correction[i]);
    for (Index b = 0; b < limits.size(); ++b) brackets[b].record(slopes[b]);
    if (std::ranges::all_of(brackets, &SlopeBracket::is_done)) return is_lower;
  }
  for (SlopeBracket& bracket : brackets) bracket.give_up();
  return try_steps();
}

}  // namespace yand
