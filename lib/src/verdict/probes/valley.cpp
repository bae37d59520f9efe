#include <algorithm>
#include <cmath>

#include "verdict/probes/profile.hpp"

namespace yand {
namespace {

/// While f is level the strides are long, since a faint decrease needs distance to show.
constexpr double level_growth = 30;
constexpr int level_strides = 2;

class ValleyWalker {
 public:
  ValleyWalker(const Base& base, const Vector& direction, double first, int& steps_left, bool by_steepest)
      : base_(base),
        function_(base.context.function),
        offset_(first * direction),
        steps_left_(steps_left),
        by_steepest_(by_steepest),
        lowest_noise_(base.noise) {
    walk_.distance = first;
    walk_.lowest = base.point.f;
    walk_.trend = base.trend;
  }

  Walk follow() {
    for (double growth = 1; growth > 0;) growth = stride(growth);
    return std::move(walk_);
  }

 private:
  /// Goes `growth` times as far as the last point on the profile. Returns the next growth, or 0 at the end.
  double stride(double growth) {
    constexpr double level_margin = 10;  // times the uncertainty
    Point point;
    if (!predict(growth, point)) {
      const Walk::End end = function_.admits(point.x) ? Walk::End::lost : Walk::End::confined;
      return walk_.lower ? shorten(growth, end) : stop(end);
    }
    const Vector move = point.x - base_.point.x;
    if (by_steepest_ && rises_.size() == 0) {
      constexpr double greatest_share = 0.03;  // with more, the furthest coordinate has shown all there is
      Index furthest = 0;
      move.cwiseAbs().maxCoeff(&furthest);
      rises_ = point.g.cwiseProduct(move).cwiseAbs();
      if (!(rises_[furthest] < greatest_share * rises_.maxCoeff())) return stop(Walk::End::lost);
    }
    const ProfileSearch profile =
        descend_to_profile(base_, by_steepest_ ? rises_ : move, walk_.lowest, point, steps_left_);
    const double noise = function_.value_error(point.x, point.f);
    const double uncertainty = noise + lowest_noise_ + (walk_.lower ? 0 : base_.explained);
    if (point.f < walk_.lowest - uncertainty) return go_down(growth, std::move(point), noise, profile.found);
    const bool is_level = point.f <= walk_.lowest + level_margin * uncertainty;
    if (walk_.lower && is_level)
      return stop(walk_.trend.is_hidden_by(noise) ? Walk::End::open : Walk::End::level);
    const Walk::End end = profile.found ? Walk::End::rises : Walk::End::lost;
    if (walk_.lower) return shorten(growth, end);
    if (!is_level && profile.is_resolved) return stop(end);
    // A profile that is level, or too flat as yet for Newton's method to search.
    constexpr int most_strides = 8;
    arrive(point, growth);
    walk_.level_strides += is_level ? 1 : 0;
    if (is_level && (walk_.level_strides == level_strides || steps_left_ <= 0)) return stop(Walk::End::level);
    if (++strides_ == most_strides) return stop(Walk::End::lost);
    return steps_left_ > 0 ? level_growth : stop(end);
  }

  double go_down(double growth, Point point, double noise, bool on_profile) {
    constexpr double first_growth = 2;
    constexpr double greatest_growth = 100;
    const bool is_first = !walk_.lower;
    arrive(point, growth);
    walk_.record_decrease(base_, point.x, point.f);
    walk_.lower = std::move(point);
    lowest_noise_ = noise;
    if (walk_.lowest_size > base_.policy.horizon * base_.size()) return stop(Walk::End::open);
    return is_first ? first_growth : std::min(on_profile ? growth * growth : growth, greatest_growth);
  }

  /// A stride that fails may only have been too long for the valley's curve.
  double shorten(double growth, Walk::End otherwise) {
    constexpr double least_growth = 1.1;
    return growth > least_growth && steps_left_ > 0 ? std::sqrt(growth)
                                                    : stop(steps_left_ > 0 ? otherwise : Walk::End::lost);
  }

  double stop(Walk::End end) {
    walk_.end = end;
    return 0;
  }

  void arrive(const Point& point, double growth) {
    walk_.distance *= growth;
    walk_.last = point.x;
    earlier_offset_ = std::exchange(offset_, point.x - base_.point.x);
    if (growth == 1) earlier_offset_.resize(0);
    last_growth_ = growth;
  }

  /// Continues the last stride, with each coordinate's distance from `origin` following a power law.
  [[nodiscard]] Vector along_power_law(const Vector& origin, double growth) const {
    const double power = std::log(growth) / std::log(last_growth_);
    const Vector last = base_.point.x - origin + offset_;
    Vector x = base_.point.x + offset_;
    for (Index i = 0; i < x.size(); ++i) {
      const double ratio = last[i] / (last[i] - offset_[i] + earlier_offset_[i]);
      if (ratio > 0 && ratio < infinity) x[i] = origin[i] + last[i] * std::pow(ratio, power);
    }
    return x;
  }

  /// The lowest of three guesses at the profile further on: a line from the base, or powers, which curved
  /// valleys tend to follow, about the base or about zero.
  bool predict(double growth, Point& point) {
    point.x = base_.point.x + growth * offset_;
    if (earlier_offset_.size() > 0 && walk_.lower) {
      double best = function_.value(point.x);
      for (const Vector& guess :
           {along_power_law(base_.point.x, growth), along_power_law(Vector::Zero(offset_.size()), growth)}) {
        const bool goes_further = safe_norm(guess - base_.point.x) > std::sqrt(growth) * safe_norm(offset_);
        const double f = goes_further ? function_.value(guess) : NAN;
        if (!std::isfinite(f) || f >= best) continue;
        best = f;
        point.x = guess;
      }
    }
    return point.x.allFinite() && function_.evaluate(point);
  }

  const Base& base_;
  ReducedFunction& function_;
  Vector offset_;  // from the base to the last point on the profile
  Vector earlier_offset_;
  int& steps_left_;
  bool by_steepest_;
  Vector rises_;  // of f at the first point, by coordinate
  double last_growth_ = 1;
  double lowest_noise_;
  int strides_ = 0;
  Walk walk_;
};

}  // namespace

Walk follow_valley(const Base& base, const Vector& direction, double first, int& steps_left,
                   bool by_steepest) {
  return ValleyWalker(base, direction, first, steps_left, by_steepest).follow();
}

}  // namespace yand
