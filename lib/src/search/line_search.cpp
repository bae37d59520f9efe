#include "search/line_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace yand {
namespace {

struct Sample {
  double step = 0;
  double f = NAN;
  double slope = NAN;
};

/// The minimiser of the cubic through two samples, or where their values differ only by rounding, the zero
/// of the secant through their slopes. NaN if there is none.
double interpolate(const Sample& a, const Sample& b, double noise) {
  const double width = b.step - a.step;
  constexpr double least_difference = 10;  // a difference of this many rounding errors has one good digit
  if (std::abs(b.f - a.f) <= least_difference * noise)
    return b.slope > a.slope ? a.step - a.slope * width / (b.slope - a.slope) : NAN;
  const double theta = 3 * (a.f - b.f) / width + a.slope + b.slope;
  const double size = std::max({std::abs(theta), std::abs(a.slope), std::abs(b.slope)});
  const double gamma =
      size * std::sqrt((theta / size) * (theta / size) - (a.slope / size) * (b.slope / size));
  return a.step + width * (gamma - a.slope + theta) / (2 * gamma - a.slope + b.slope);
}

/// It holds a minimiser: f decreases at `low`, and at `high` it rises, is higher, or is undefined.
class Bracket {
 public:
  Bracket(const Sample& origin, double noise) : low(origin), behind_(origin), noise_(noise) {}

  void add(const Sample& sample, bool acceptable) {
    if (acceptable && sample.slope < 0) {
      behind_ = std::exchange(low, sample);
    } else {
      high = sample;
    }
  }

  [[nodiscard]] bool is_closed() const { return high.step < infinity; }
  /// Whether the ends are within a few roundings of each other.
  [[nodiscard]] bool is_spent() const {
    constexpr double least_width = 4 * epsilon;
    return is_closed() && high.step - low.step <= least_width * high.step;
  }

  double next() { return is_closed() ? narrow() : extend(); }

  Sample low;
  Sample high{infinity};

 private:
  /// The most that one trial may lengthen or shorten the step by, so that it cannot leap far past the valley.
  static constexpr double greatest_factor = 1e4;
  /// The most that the first extension may lengthen it by (Moré and Thuente's value).
  static constexpr double first_growth = 4;

  double extend() {
    constexpr double least_growth = 1.1;  // Moré and Thuente's, so that the trials cannot creep
    // The factor doubles with each trial, so that a vastly short step costs few trials.
    const double longest = low.step * (growth_ = std::min(2 * growth_, greatest_factor));
    const double guess = interpolate(behind_, low, noise_);
    return guess > low.step ? std::clamp(guess, least_growth * low.step, longest) : longest;
  }

  double narrow() {
    // A rise this many times the predicted reduction is too steep for a cubic to describe.
    constexpr double steep_ratio = 1e4;
    constexpr double shrinkage_growth = 3;  // the retreat from a steep rise speeds up, as growth does
    constexpr double wide_ratio = 10;       // ends this far apart are split at their geometric mean
    constexpr double end_margin = 1e-4;     // of the width: a trial nearer to an end would tell nothing new
    const double width = high.step - low.step;
    const bool slow = width > std::exchange(widths_[turn_++ % 2], width) / 2;  // not halved in two trials
    const double guess = interpolate(low, high, noise_);
    if (low.step == 0 && (high.f - low.f > -steep_ratio * low.slope * width || std::isnan(high.f)))
      return width / (shrinkage_ = std::min(shrinkage_growth * shrinkage_, greatest_factor));
    if (slow || !(guess > low.step && guess < high.step)) {
      return low.step > 0 && high.step > wide_ratio * low.step ? std::sqrt(low.step * high.step)
                                                               : low.step + width / 2;
    }
    return std::clamp(guess, low.step + end_margin * width, high.step - end_margin * width);
  }

  Sample behind_;
  double noise_;
  double growth_ = first_growth / 2;
  double shrinkage_ = 1;
  std::array<double, 2> widths_{infinity, infinity};
  int turn_ = 0;
};

double slope_at(const Point& point, const LineRequest& request) {
  return (request.leaves_face ? point.full_gradient : point.g).dot(request.direction);
}

}  // namespace

double LineSearcher::longest_step(const LineRequest& request) const {
  return policy.longest_move * size_of(request.origin.x) / request.direction.cwiseAbs().maxCoeff();
}

bool LineSearcher::try_step(const LineRequest& request, double step, Point& point) {
  if (step == blocked_step_) {
    blocked_step_.reset();
    std::swap(point, blocked_point_);
    return true;
  }
  if (function_.polyhedron() != nullptr) {
    point.x = function_.moved(request.origin.x, step, request.direction);
  } else {
    point.x = request.origin.x + step * request.direction;  // in place
  }
  return function_.evaluate(point) && !function_.evaluator.ends_at_infinite_slope(request.origin.x, point.x);
}

double LineSearcher::wolfe_on_line(const LineRequest& request, Point& result) {
  const Sample origin{0, request.origin.f, slope_at(request.origin, request)};
  if (!(origin.slope < 0)) return 0;
  const double limit = std::min(request.limit, longest_step(request));
  Bracket bracket(origin, request.noise);
  Sample best = origin;
  double step = std::min(request.initial, limit);
  for (int k = 0; k < policy.most_trials; ++k) {
    Sample sample{step};
    if (try_step(request, step, trial_)) sample = {step, trial_.f, slope_at(trial_, request)};
    const bool acceptable =
        sample.f <= std::min(origin.f + request.c1 * step * origin.slope, bracket.low.f) + request.noise;
    const bool done = acceptable && std::abs(sample.slope) <= -request.c2 * origin.slope;
    const bool level = sample.f <= best.f + request.noise && std::abs(sample.slope) < std::abs(best.slope);
    if (done || (acceptable && (sample.f < best.f - request.noise || level))) {
      best = sample;
      std::swap(result, trial_);
    }
    bracket.add(sample, acceptable);
    if (done || best.f < lowest_value || bracket.low.step >= limit || bracket.is_spent()) break;
    step = std::min(bracket.next(), limit);
    // The step may be too short to change x. Most searches end within a few trials, and skip this test.
    constexpr int usual_trials = 2;
    if (bracket.is_closed() && k > usual_trials &&
        request.origin.x + step * request.direction ==
            request.origin.x + bracket.low.step * request.direction)
      break;
  }
  release_if_vast(request.direction.size(), trial_);
  return best.step;
}

double LineSearcher::armijo_on_line(const LineRequest& request, double backtrack, Point& result) {
  const double slope = slope_at(request.origin, request);
  if (!(slope < 0)) return 0;
  for (double step = std::min(request.initial, request.limit); step > 0; step *= backtrack) {
    result.x = function_.moved(request.origin.x, step, request.direction);
    if (result.x == request.origin.x) break;
    const double f = function_.value(result.x);
    const double required = request.origin.f + request.c1 * step * slope;
    if (!(f <= required + request.noise) || !function_.evaluate(result)) continue;
    // Where rounding error blurs f, the slope decides: on a parabola this bound is Armijo's condition.
    if (f < required - request.noise || result.g.dot(request.direction) <= (2 * request.c1 - 1) * slope)
      return step;
  }
  return 0;
}

double LineSearcher::minimize_on_line(const LineRequest& request, Point& result) {
  if (!function_.evaluator.restrict_to_line(request.origin.x, request.direction, coefficients_))
    return wolfe_on_line(request, result);
  const auto step = polynomial_minimizer(coefficients_, request.limit, request.valley);
  if (step && try_step(request, *step, result) &&
      result.f <= request.origin.f + policy.confirmed_share * polynomial_change(coefficients_, *step) +
                      request.noise) {
    return *step;
  }
  return wolfe_on_line(request, result);
}

}  // namespace yand
