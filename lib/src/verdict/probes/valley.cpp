#include <algorithm>
#include <cmath>

#include "verdict/probes/floor.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {
namespace {

/// While f is level the strides are long, since a faint fall needs distance to show.
constexpr double level_growth = 30;
constexpr int level_strides = 2;

class ValleyWalker {
 public:
  ValleyWalker(const Base& base, const Vector& direction, double first, int& allowance, Held held)
      : base_(base),
        evaluator_(base.toolkit.evaluator),
        offset_(first * direction),
        allowance_(allowance),
        held_(held),
        lowest_noise_(base.noise) {
    walk_.distance = first;
    walk_.lowest = base.point.f;
    walk_.trend = base.run_off;
  }

  Walk follow() {
    for (double growth = 1; growth > 0;) growth = stride(growth);
    return std::move(walk_);
  }

 private:
  /// Goes `growth` times as far as the last point on the floor. Returns the next growth, or 0 at the end.
  double stride(double growth) {
    constexpr double level_margin = 10;  // times the uncertainty
    Point point;
    if (!predict(growth, point)) {
      const Walk::End end = evaluator_.admits(point.x) ? Walk::End::lost : Walk::End::confined;
      return walk_.lower ? shorten(growth, end) : stop(end);
    }

    if (!choose_axis(point)) return stop(Walk::End::lost);

    const Floor floor = descend_to_floor(base_, axis_, walk_.lowest, point, allowance_);
    const double noise = evaluator_.value_error(point.x, point.f);
    const double uncertainty = noise + lowest_noise_ + (walk_.lower ? 0 : base_.explained);
    if (point.f < walk_.lowest - uncertainty) return go_down(growth, std::move(point), noise, floor.found);
    const bool is_level = point.f <= walk_.lowest + level_margin * uncertainty;
    if (walk_.lower && is_level)
      return stop(is_swamped(walk_.trend, noise) ? Walk::End::open : Walk::End::level);
    const Walk::End end = floor.found ? Walk::End::rises : Walk::End::lost;
    if (walk_.lower) return shorten(growth, end);
    if (rise_) return stop(*rise_);
    if (!is_level && floor.is_plain) {
      rise_ = end;
      // A long stride may have stepped over a dip, so the ground half way is tried too.
      return growth > 1 && allowance_ > 0 ? std::sqrt(growth) : stop(end);
    }

    // A floor that is level, or too flat as yet for Newton's method to search.
    constexpr int most_strides = 8;

    arrive(point, growth);
    walk_.level_strides += is_level ? 1 : 0;

    if (is_level && (walk_.level_strides == level_strides || allowance_ <= 0)) return stop(Walk::End::level);
    if (++strides_ == most_strides) return stop(Walk::End::lost);
    return allowance_ > 0 ? level_growth : stop(end);
  }

  /// Returns false if the steepest coordinate would show nothing that the furthest does not.
  bool choose_axis(const Point& point) {
    constexpr double fair_share = 0.03;
    const Vector move = point.x - base_.point.x;
    if (held_ == Held::furthest) axis_ = leading_axis(move);
    if (axis_.size() > 0) return true;
    const Vector rises = point.g.cwiseProduct(move).cwiseAbs();
    axis_ = leading_axis(rises);
    return rises.dot(leading_axis(move)) < fair_share * rises.maxCoeff();
  }

  double go_down(double growth, Point point, double noise, bool on_floor) {
    constexpr double first_growth = 2;
    constexpr double greatest_growth = 100;
    const bool is_first = !walk_.lower;
    arrive(point, growth);
    walk_.record_fall(base_, point.x, point.f, noise);
    walk_.lower = std::move(point);
    lowest_noise_ = noise;
    if (walk_.lowest_size > horizon * base_.size()) return stop(Walk::End::open);
    return is_first ? first_growth : std::min(on_floor ? growth * growth : growth, greatest_growth);
  }

  /// A stride that fails may only have been too long for the valley's curve.
  double shorten(double growth, Walk::End otherwise) {
    constexpr double least_growth = 1.1;
    return growth > least_growth && allowance_ > 0 ? std::sqrt(growth)
                                                   : stop(allowance_ > 0 ? otherwise : Walk::End::lost);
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

  /// The lowest of three guesses at the floor further on: a line from the base, or powers, which curved
  /// valleys tend to follow, about the base or about zero.
  bool predict(double growth, Point& point) {
    point.x = base_.point.x + growth * offset_;
    if (earlier_offset_.size() > 0 && walk_.lower) {
      double best = evaluator_.value(point.x);
      for (const Vector& guess :
           {along_power_law(base_.point.x, growth), along_power_law(Vector::Zero(offset_.size()), growth)}) {
        const bool goes_further = safe_norm(guess - base_.point.x) > std::sqrt(growth) * safe_norm(offset_);
        const double f = goes_further ? evaluator_.value(guess) : NAN;
        if (!std::isfinite(f) || f >= best) continue;
        best = f;
        point.x = guess;
      }
    }
    return point.x.allFinite() && evaluator_.evaluate(point);
  }

  const Base& base_;
  Evaluator& evaluator_;
  Vector offset_;  // from the base to the last point on the floor
  Vector earlier_offset_;
  int& allowance_;
  Held held_;
  Vector axis_;

  double last_growth_ = 1;
  double lowest_noise_;
  int strides_ = 0;
  std::optional<Walk::End> rise_;  // how the walk will end, once a stride has met rising ground

  Walk walk_;
};

}  // namespace

Walk follow_valley(const Base& base, const Vector& direction, double first, int& allowance, Held held) {
  return ValleyWalker(base, direction, first, allowance, held).follow();
}

}  // namespace yand
