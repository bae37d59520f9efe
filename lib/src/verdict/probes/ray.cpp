#include <algorithm>
#include <cmath>

#include "core/sizes.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {
namespace {

/// Strides grow by this factor while they are small beside x. A power of it is exactly the Newton step.
constexpr double usual_growth = 8;
/// Times the size of x.
constexpr double neighbourhood = 1e3;

class Ray {
 public:
  Ray(const Base& base, const Vector& direction, double wall)
      : base_(base),
        evaluator_(base.toolkit.evaluator),
        direction_(direction),
        unit_(base.size() / direction.cwiseAbs().maxCoeff()),
        stiffness_(direction.cwiseProduct(base.rows).dot(direction)),
        noise_(base.noise),
        lowest_noise_(base.noise),
        wall_(wall) {
    walk_.lowest = base.point.f;
    walk_.trend = base.run_off;
  }

  Walk cast() {
    const double landmark = distance_to_earlier();
    for (double t = short_of_rise(first_distance()); visit(t);) {
      const double next = t * growth_at(t);
      if (t < landmark && landmark < next && !visit(landmark)) break;
      t = next;
    }
    if (walk_.end == Walk::End::blocked && falls_.empty() && finite_until_ < neighbourhood * unit_)
      close_in_on_wall();
    choose_lower_point();
    return std::move(walk_);
  }

 private:
  [[nodiscard]] Vector point_at(double t) const {
    const Region* region = evaluator_.region();
    return region != nullptr ? region->moved(base_.point.x, t, direction_)
                             : Vector(base_.point.x + t * direction_);
  }

  /// The last stride may have stepped over ground that rises before the wall.
  void close_in_on_wall() {
    constexpr int halvings = 40;
    double wall = walk_.distance;
    Vector at_wall = walk_.last;
    for (int k = 0; k < halvings && finite_until_ > 0 && falls_.empty(); ++k) {
      const double t = (finite_until_ + wall) / 2;
      visit(t);
      if (walk_.end == Walk::End::rises) return;
      if (finite_until_ < t) {
        wall = t;
        at_wall = walk_.last;
      }
    }
    walk_.end = Walk::End::blocked;
    walk_.distance = wall;
    walk_.last = std::move(at_wall);
  }

  /// Nearer than this, even the curvature of H's rows could not change f.
  [[nodiscard]] double first_distance() const {
    // Rows without curvature have no true size, so the estimate is kept between these.
    constexpr double nearest = 1e-16;  // unless x is smaller still
    constexpr double farthest = 1e-9;  // relative to x
    const double resolved = std::sqrt((base_.noise + base_.explained) / stiffness_);
    const double longest = direction_.cwiseAbs().maxCoeff();
    const double x_along = base_.point.x.cwiseAbs().dot((direction_ / longest).cwiseAbs2());
    const double least = (x_along > 0 ? std::min(nearest, x_along) : nearest) / longest;
    const double t = std::clamp(std::min(farthest * unit_, std::max(least, resolved)),
                                std::numeric_limits<double>::min(), 1.0);
    return std::pow(usual_growth, std::floor(std::log(t) / std::log(usual_growth)));
  }

  /// A variable with tiny units may already be far up its slope at the first distance.
  double short_of_rise(double t) {
    constexpr int most_retreats = 6;
    for (int k = 0; k < most_retreats; ++k, t /= usual_growth) {
      const double f = evaluator_.value(base_.point.x + t * direction_);
      if (!(f - base_.point.f > rise_margin * rise_margin * (base_.noise + base_.explained))) break;
    }
    return t;
  }

  /// Where the ray passes the run's earlier point. The ridge there may be narrow beside the strides.
  [[nodiscard]] double distance_to_earlier() const {
    if (base_.earlier.size() == 0) return 0;
    return direction_.cwiseProduct(base_.rows).dot(base_.earlier - base_.point.x) / stiffness_;
  }

  [[nodiscard]] double growth_at(double t) const {
    // Around the size of x the strides are short, so as not to step over a well. Far beyond it only trends
    // matter.

    constexpr double short_growth = 2;
    constexpr double long_growth = 1e2;
    constexpr double last_growth = 1e3;
    if (t > horizon * unit_) return last_growth;
    if (t > neighbourhood * unit_) return long_growth;
    const bool near_size = t * usual_growth > unit_ && base_.point.g.size() <= sizes::small;
    return near_size ? short_growth : usual_growth;
  }

  /// Returns whether to go further.
  bool visit(double t) {
    constexpr double greatest_coordinate = 1e290;  // the last stride must leave x finite
    if (t > wall_) return visit(wall_) && stop(Walk::End::confined);
    walk_.distance = t;
    walk_.last = point_at(t);
    if (walk_.last == base_.point.x) return t < infinity;
    const double f = evaluator_.value(walk_.last);
    // f need not be defined on a bound, and a direction's own error may lead outside.
    if (!std::isfinite(f) && (t == wall_ || !evaluator_.admits(walk_.last))) return stop(Walk::End::confined);
    if (!std::isfinite(f)) return stop(overflows_downwards(f) ? Walk::End::overflows : Walk::End::blocked);
    finite_until_ = t;
    if (change_of(t, f) != Change::none) noise_ = evaluator_.value_error(walk_.last, f);
    switch (change_of(t, f)) {
      case Change::rise: walk_.rise = f - base_.point.f; return stop(Walk::End::rises);
      case Change::fall:
        record_fall(t, f);
        return walk_.lowest_size < greatest_coordinate || stop(Walk::End::open);
      default: return is_worth_going_on(t, f);
    }
  }

  bool stop(Walk::End end) {
    walk_.end = end;
    return false;
  }

  [[nodiscard]] bool overflows_downwards(double f) const {
    constexpr double enormous = 1e100;  // otherwise it is some operation inside f that overflows
    return f != infinity && walk_.lowest < -enormous;
  }

  /// A direction is known to about twelve digits, and its error may climb this high up the side of a valley.
  [[nodiscard]] double astray(double t) const {
    constexpr double direction_error = 1e-12;
    return direction_error * t * direction_error * t * stiffness_;
  }

  enum class Change { fall, none, rise };
  [[nodiscard]] Change change_of(double t, double f) const {
    const double uncertainty = base_.explained + noise_ + lowest_noise_;
    // Within rows, a direction has an error in every entry.
    const double least_fall = uncertainty + (evaluator_.has_rows() ? astray(t) : 0);
    if (f < walk_.lowest - (falls_.empty() ? least_fall : noise_ + lowest_noise_)) return Change::fall;

    return f > walk_.lowest + rise_margin * uncertainty + astray(t) ? Change::rise : Change::none;
  }

  void record_fall(double t, double f) {
    falls_.push_back({t, f});
    walk_.record_fall(base_, walk_.last, f, noise_);
    lowest_noise_ = noise_;
    paused_ = false;
  }

  bool is_worth_going_on(double t, double f) {
    constexpr double level_reach = 1e6;  // times x, or times the distance of the last fall

    if (falls_.empty()) return t < level_reach * unit_;
    if (!std::exchange(paused_, true) && t > unit_ && wall_ > horizon * unit_) {
      if (is_swamped(walk_.trend, std::max(evaluator_.value_error(walk_.last, f), f - walk_.lowest)))
        return stop(Walk::End::open);
    }
    return t < level_reach * std::max(unit_, falls_.back().t) &&
           t < std::numeric_limits<double>::max() / level_reach;
  }

  /// The nearest point that has nearly all of the fall, and a finite gradient.
  void choose_lower_point() {
    constexpr double remainder = 1e-3;
    const double good_enough = walk_.lowest + remainder * (base_.point.f - walk_.lowest);
    auto count = std::ranges::count_if(falls_, [&](const Fall& fall) { return fall.f > good_enough; }) + 1;
    for (count = std::min(count, std::ssize(falls_)); count > 0; --count) {
      Point point{point_at(falls_[count - 1].t), {}};
      if (evaluator_.evaluate(point)) {
        walk_.lower = std::move(point);
        return;
      }
      if (walk_.end == Walk::End::open || walk_.end == Walk::End::overflows) continue;
      walk_.end = Walk::End::blocked;
      walk_.last = point.x;
    }
  }

  struct Fall {
    double t;
    double f;
  };

  const Base& base_;
  Evaluator& evaluator_;
  const Vector& direction_;
  double unit_;       // the distance that moves x by its own size
  double stiffness_;  // the curvature along the direction if H were its diagonal
  double noise_;      // where it was last measured
  double lowest_noise_;
  double wall_;  // the distance at which the constraints stop it
  double finite_until_ = 0;
  bool paused_ = false;  // the last stride showed no fall
  std::vector<Fall> falls_;
  Walk walk_;
};

}  // namespace

Walk cast_ray(const Base& base, const Vector& direction, bool is_free) {
  if (direction.isZero(0)) return {.end = Walk::End::confined, .last = base.point.x};
  const Region* region = base.toolkit.evaluator.region();
  return Ray(base, direction,
             region != nullptr && !is_free ? region->room(base.point.x, direction) : infinity)
      .cast();
}

}  // namespace yand
