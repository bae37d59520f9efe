// A term such as √(xy) is a cone, with its tip where all its variables are on their bounds. It has no
// gradient there, and no quadratic model describes it. So those variables are fixed while the methods work on
// the rest, and this file moves them to the tip and away from it.
#include <algorithm>

#include "feasible/active_set.hpp"

namespace yand {

bool ActiveSet::try_moving(const Vector& target, double highest, Point& point) {
  WorkingSet face = active_at(point.x);
  for (Index j = 0; j < variables(); ++j) face[j] = target[j] != point.x[j] ? Side::lower : face[j];
  Point moved{target, {}};
  if (rows() > 0) moved.x += projector_->solve(face, {}, set.rows.times(point.x - target)).head(variables());
  if (!function_.evaluate(moved) || !(moved.f <= highest) ||
      function_.evaluator.ends_at_infinite_slope(point.x, moved.x))
    return false;
  point = std::move(moved);
  return true;
}

// Steps only approach a tip, since the slope is infinite on each of its bounds alone.
void ActiveSet::move_to_tips(Point& point) {
  const Eigen::ArrayXd lower = set.box.lower.head(variables());
  const Eigen::ArrayXd upper = set.box.upper.head(variables());
  const Eigen::ArrayXd x = point.x;
  const Eigen::ArrayXd nearest = (x - lower <= upper - x).select(lower, upper);
  Vector tried = point.x;
  for (const double share : policy.tip_distances) {
    const Vector tip = ((x - nearest).abs() <= share * largest_.array()).select(nearest, x);
    if (tip == point.x || tip == std::exchange(tried, tip)) continue;
    const Eigen::ArrayXd slopes = function_.evaluator.inward_slopes(tip);
    if ((slopes == -infinity).any() || !(slopes.isNaN() && tip.array() != x).any()) continue;
    const Box closed = box_;
    box_.lower.head(variables()) = box_.lower.head(variables()).cwiseMin(tip);
    box_.upper.head(variables()) = box_.upper.head(variables()).cwiseMax(tip);
    if (try_moving(tip, point.f + assumed_noise(point) + row_error(point.x), point)) return;
    box_ = closed;
  }
}

void ActiveSet::find_tips(const Vector& x) {
  std::vector<Index> tips;
  if ((x.array() == set.box.lower.head(variables()).array() ||
       x.array() == set.box.upper.head(variables()).array())
          .any()) {
    const Eigen::ArrayXd slopes = function_.evaluator.inward_slopes(x);
    for (Index j = 0; j < variables(); ++j) {
      if (std::isnan(slopes[j]) && !set.box.is_fixed(j)) tips.push_back(j);
    }
  }
  function_.evaluator.tips.variables = std::move(tips);
}

void ActiveSet::set_tips_fixed(const Vector& x, bool are_fixed) {
  for (const Index j : function_.evaluator.tips.variables) {
    box_.lower[j] = are_fixed ? x[j] : set.box.lower[j];
    box_.upper[j] = are_fixed ? x[j] : set.box.upper[j];
  }
}

// The gradient a hair inside depends on the direction, and so do the signs of the multipliers. This turns the
// direction until the signs agree. Either they all show that the tip is optimal, or the direction leads down.
Vector ActiveSet::choose_subgradient(Point& point) {
  constexpr int most_turns = 30;
  constexpr double turning_rate = 2;   // for a product of powers, that is Newton's method
  constexpr double greatest_log = 20;  // the ratios then span any units
  constexpr double settled_change = 1e-6;
  Evaluator::Tips& tips = function_.evaluator.tips;
  const auto is_wrong = [&](Index j) { return inward(working_set_[j], multipliers_[j]) < 0; };
  if (std::ranges::none_of(tips.variables, is_wrong)) return {};
  Eigen::ArrayXd logs = Eigen::ArrayXd::Zero(variables());
  Vector last_gradient = Vector::Constant(variables(), infinity);
  for (int turn = 0; turn < most_turns; ++turn) {
    tips.hairs = logs.exp();
    Point turned{point.x, {}};
    if (!function_.evaluate(turned)) break;
    point = std::move(turned);
    find_multipliers(point);
    Vector sizes = point.full_gradient.cwiseAbs();
    set.rows.add_sizes(multipliers_.tail(rows()), sizes);
    const Vector change = point.full_gradient - std::exchange(last_gradient, point.full_gradient);
    if (std::ranges::none_of(tips.variables, is_wrong)) return {};
    if ((change.array().abs() <= settled_change * sizes.array()).all()) break;
    for (const Index j : tips.variables) {
      const double share = sizes[j] > 0 ? inward(working_set_[j], multipliers_[j]) / sizes[j] : 0;
      logs[j] = std::clamp(logs[j] - turning_rate * share, -greatest_log, greatest_log);
    }
  }
  Vector direction = Vector::Zero(variables());
  for (const Index j : tips.variables)
    direction[j] = is_wrong(j) ? inward(working_set_[j], tips.hairs[j]) : 0;
  return direction;
}

bool ActiveSet::leave_tips(const Vector& direction, Point& point) {
  constexpr double first_share = 1e-2;  // of the size of x; then each try is a tenth as far
  constexpr int tries = 10;
  if (direction.size() == 0 || direction.isZero(0)) return false;
  double step = first_share * size_of(point.x) / direction.cwiseAbs().maxCoeff();
  for (int k = 0; k < tries; ++k, step /= 10) {
    const double noise = assumed_noise(point) + row_error(point.x);
    if (try_moving(point.x + step * direction, std::nextafter(point.f - noise, -infinity), point))
      return true;
  }
  return false;
}

}  // namespace yand
