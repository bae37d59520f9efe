#include <algorithm>
#include <cmath>

#include "verdict/probes/walk.hpp"

namespace yand {
namespace {

/// Strides grow by this factor while they are small beside x. A power of it is exactly the Newton step.
constexpr double usual_growth = 8;
/// Times the size of x.
constexpr double neighbourhood = 1e3;

class Ray {
 public:
  Ray(const Base& base, const Vector& direction, double longest_step)
      : base_(base),
        function_(base.context.function),
        direction_(direction),
        unit_(base.size() / direction.cwiseAbs().maxCoeff()),
        scaling_(direction.cwiseProduct(base.scaling).dot(direction)),
        noise_(base.noise),
        lowest_noise_(base.noise),
        longest_(longest_step) {
    walk_.lowest = base.point.f;
    walk_.trend = base.trend;
  }

  Walk cast() {
    const double landmark = distance_to_earlier();
    for (double t = short_of_rise(first_distance()); visit(t);) {
      const double next = t * growth_at(t);
      if (t < landmark && landmark < next && !visit(landmark)) break;
      t = next;
    }
    if (walk_.end == Walk::End::undefined && samples_.empty() && finite_until_ < neighbourhood * unit_)
      close_in_on_boundary();
    choose_lower_point();
    return std::move(walk_);
  }

 private:
  [[nodiscard]] Vector point_at(double t) const { return function_.moved(base_.point.x, t, direction_); }

  /// The last stride may have stepped over ground that rises before the boundary of the domain.
  void close_in_on_boundary() {
    constexpr int halvings = 40;
    double boundary = walk_.distance;
    Vector outside = walk_.last;
    for (int k = 0; k < halvings && finite_until_ > 0 && samples_.empty(); ++k) {
      const double t = (finite_until_ + boundary) / 2;
      visit(t);
      if (walk_.end == Walk::End::rises) return;
      if (finite_until_ < t) {
        boundary = t;
        outside = walk_.last;
      }
    }
    walk_.end = Walk::End::undefined;
    walk_.distance = boundary;
    walk_.last = std::move(outside);
  }

  /// Nearer than this, even the curvature of the scaling could not change f.
  [[nodiscard]] double first_distance() const {
    // Variables without curvature have no true scaling, so the estimate is kept between these.
    constexpr double least_distance = 1e-16;    // unless x is smaller still
    constexpr double greatest_distance = 1e-9;  // relative to x
    const double resolved = std::sqrt((base_.noise + base_.explained) / scaling_);
    const double longest = direction_.cwiseAbs().maxCoeff();
    const double x_along = base_.point.x.cwiseAbs().dot((direction_ / longest).cwiseAbs2());
    const double least = (x_along > 0 ? std::min(least_distance, x_along) : least_distance) / longest;
    const double t = std::clamp(std::min(greatest_distance * unit_, std::max(least, resolved)),
                                std::numeric_limits<double>::min(), 1.0);
    return std::pow(usual_growth, std::floor(std::log(t) / std::log(usual_growth)));
  }

  /// A variable with tiny units may already be far up its slope at the first distance.
  double short_of_rise(double t) {
    constexpr int most_retreats = 6;
    for (int k = 0; k < most_retreats; ++k, t /= usual_growth) {
      const double f = function_.value(base_.point.x + t * direction_);
      if (!(f - base_.point.f >
            base_.policy.rise_margin * base_.policy.rise_margin * (base_.noise + base_.explained)))
        break;
    }
    return t;
  }

  /// Where the ray passes the run's earlier point. The ridge there may be narrow beside the strides.
  [[nodiscard]] double distance_to_earlier() const {
    if (base_.earlier.size() == 0) return 0;
    return direction_.cwiseProduct(base_.scaling).dot(base_.earlier - base_.point.x) / scaling_;
  }

  [[nodiscard]] double growth_at(double t) const {
    // Around the size of x strides are short, so as not to miss a well. Far beyond it only trends matter.
    constexpr double short_growth = 2;
    constexpr double long_growth = 1e2;
    constexpr double last_growth = 1e3;
    if (t > base_.policy.horizon * unit_) return last_growth;
    if (t > neighbourhood * unit_) return long_growth;
    const bool near_size = t * usual_growth > unit_ && base_.point.g.size() <= sizes::small;
    return near_size ? short_growth : usual_growth;
  }

  /// Returns whether to go further.
  bool visit(double t) {
    constexpr double greatest_coordinate = 1e290;  // the last stride must leave x finite
    if (t > longest_) return visit(longest_) && stop(Walk::End::confined);
    walk_.distance = t;
    walk_.last = point_at(t);
    if (walk_.last == base_.point.x) return t < infinity;
    const double f = function_.value(walk_.last);
    // f need not be defined on a bound, and a direction's own error may lead outside.
    if (!std::isfinite(f) && (t == longest_ || !function_.admits(walk_.last)))
      return stop(Walk::End::confined);
    if (!std::isfinite(f)) return stop(overflows_downwards(f) ? Walk::End::overflows : Walk::End::undefined);
    finite_until_ = t;
    if (change_of(t, f) != Change::none) noise_ = function_.value_error(walk_.last, f);
    switch (change_of(t, f)) {
      case Change::rise: walk_.rise = f - base_.point.f; return stop(Walk::End::rises);
      case Change::decrease:
        record_decrease(t, f);
        return walk_.lowest_size < greatest_coordinate || stop(Walk::End::open);
      default: return is_worth_going_on(t, f);
    }
  }

  bool stop(Walk::End end) {
    walk_.end = end;
    return false;
  }

  [[nodiscard]] bool overflows_downwards(double f) const {
    constexpr double least_size = 1e100;  // otherwise it is some operation inside f that overflows
    return f != infinity && walk_.lowest < -least_size;
  }

  /// A direction is known to about twelve digits, and its error may climb this high up the side of a valley.
  [[nodiscard]] double astray(double t) const {
    constexpr double direction_error = 1e-12;
    return direction_error * t * direction_error * t * scaling_;
  }

  enum class Change { decrease, none, rise };
  [[nodiscard]] Change change_of(double t, double f) const {
    const double uncertainty = base_.explained + noise_ + lowest_noise_;
    if (f < walk_.lowest - (samples_.empty() ? uncertainty : noise_ + lowest_noise_)) return Change::decrease;
    return f > walk_.lowest + base_.policy.rise_margin * uncertainty + astray(t) ? Change::rise
                                                                                 : Change::none;
  }

  void record_decrease(double t, double f) {
    samples_.push_back({t, f});
    walk_.record_decrease(base_, walk_.last, f);
    lowest_noise_ = noise_;
    paused_ = false;
  }

  bool is_worth_going_on(double t, double f) {
    constexpr double level_reach = 1e6;  // times x, or times the distance of the last decrease
    if (samples_.empty()) return t < level_reach * unit_;
    if (!std::exchange(paused_, true) && t > unit_ && longest_ > base_.policy.horizon * unit_) {
      if (walk_.trend.is_hidden_by(std::max(function_.value_error(walk_.last, f), f - walk_.lowest)))
        return stop(Walk::End::open);
    }
    return t < level_reach * std::max(unit_, samples_.back().t) &&
           t < std::numeric_limits<double>::max() / level_reach;
  }

  /// The nearest point that has nearly all of the decrease, and a finite gradient.
  void choose_lower_point() {
    constexpr double remainder = 1e-3;
    const double target = walk_.lowest + remainder * (base_.point.f - walk_.lowest);
    auto count = std::ranges::count_if(samples_, [&](const Sample& sample) { return sample.f > target; }) + 1;
    for (count = std::min(count, std::ssize(samples_)); count > 0; --count) {
      Point point{point_at(samples_[count - 1].t), {}};
      if (function_.evaluate(point)) {
        walk_.lower = std::move(point);
        return;
      }
      if (walk_.end == Walk::End::open || walk_.end == Walk::End::overflows) continue;
      walk_.end = Walk::End::undefined;
      walk_.last = point.x;
    }
  }

  struct Sample {
    double t;
    double f;
  };

  const Base& base_;
  ReducedFunction& function_;
  const Vector& direction_;
  double unit_;     // the distance that moves x by its own size
  double scaling_;  // the curvature along the direction if H were its diagonal
  double noise_;    // where it was last measured
  double lowest_noise_;
  double longest_;  // the distance at which the constraints stop it
  double finite_until_ = 0;
  bool paused_ = false;          // the last stride showed no decrease
  std::vector<Sample> samples_;  // where f has decreased
  Walk walk_;
};

}  // namespace

Walk cast_ray(const Base& base, const Vector& direction, bool is_free) {
  if (direction.isZero(0)) return {.end = Walk::End::confined, .last = base.point.x};
  const Polyhedron* polyhedron = base.context.function.polyhedron();
  return Ray(base, direction,
             polyhedron != nullptr && !is_free ? polyhedron->longest_feasible_step(base.point.x, direction)
                                               : infinity)
      .cast();
}

}  // namespace yand
