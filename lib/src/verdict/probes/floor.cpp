#include "verdict/probes/floor.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "methods/toolkit/secant_pairs.hpp"

namespace yand {

namespace {

/// Times the distance from the base. In a flat direction a step may be huge.
constexpr double widest_move = 4;
/// Relative to the rows, and well above the shift of a singular Hessian.
constexpr double plain_curvature = 1e-9;

Index leading_coordinate(const Vector& direction) {
  Index leading = 0;
  direction.cwiseAbs().maxCoeff(&leading);
  return leading;
}

/// Where Newton steps are dear, quasi-Newton steps go first. They cannot show that a floor is higher than
/// `reference`, but they can show that it is not. Returns whether they have come to rest that low.
bool slide_to_level(const Base& base, const Vector& normal, double reference, Point& point) {
  constexpr double dear = 2e6;        // work: a few milliseconds
  constexpr double least_steps = 20;  // that one Newton step must be worth
  constexpr double newton_steps = 5;  // as many as a descent usually takes
  // A step underrates what is left to gain, so several in a row must promise this little of the rounding
  // error.
  constexpr double resting_share = 0.03;
  constexpr int resting_steps = 3;
  Toolkit& toolkit = base.toolkit;
  const double newton_work = toolkit.second_order.step_work();
  const double worth = newton_work / (toolkit.second_order.gradient_work() +
                                      SecantPairs::passes * static_cast<double>(point.x.size()));
  if (newton_work < dear || worth < least_steps || toolkit.evaluator.holds_rows()) return false;

  const Index held = leading_coordinate(normal);
  const double squared_distance = base.rows.dot((point.x - base.point.x).cwiseAbs2());
  SecantPairs pairs;
  pairs.reset(base.rows);
  Point from = point;
  from.g[held] = 0;
  Point next;
  Vector direction;
  int resting = 0;
  for (int k = 0; k < newton_steps * worth && resting < resting_steps; ++k) {
    pairs.descent_direction(from.g, nullptr, direction);
    resting = -from.g.dot(direction) < resting_share * base.noise ? resting + 1 : 0;
    const double limit = widest_move * std::sqrt(squared_distance / base.rows.dot(direction.cwiseAbs2()));
    if (toolkit.lines.wolfe({.origin = from, .direction = direction, .limit = limit, .noise = base.noise},
                            next) == 0)
      break;
    point = next;
    next.g[held] = 0;
    pairs.add(from, next);
    std::swap(from, next);
  }
  return resting == resting_steps && point.f - reference <= 2 * base.noise + base.explained;
}

/// Turns K⁻¹b into the solution within the plane that has this normal.
Vector within_plane(NewtonSystem& system, const Point& point, const Vector& normal, Vector solved) {
  Vector across;
  system.solve(point, normal, across);
  return solved -= normal.dot(solved) / normal.dot(across) * across;
}

}  // namespace

Vector leading_axis(const Vector& direction) {
  return Vector::Unit(direction.size(), leading_coordinate(direction));
}

Floor descend_to_floor(const Base& base, const Vector& normal, double reference, Point& point,
                       int& allowance) {
  constexpr int most_steps = 25;
  constexpr double near_enough = 1e-2;
  constexpr double slope_reduction = 0.1;
  if (base.toolkit.evaluator.dimension() <= 1) return {true};
  if (allowance <= 0) return {};
  if (slide_to_level(base, normal, reference, point)) {
    --allowance;
    return {true};
  }
  Toolkit& toolkit = base.toolkit;
  // Lengths are measured by the rows of H here. Those of the base may have vanished.
  const Vector rows = toolkit.second_order.at(point).scale(point);
  const Vector offset = point.x - base.point.x;
  const double squared_distance = rows.cwiseProduct(offset).dot(offset);

  Point next;
  const auto search = [&](const Vector& way) {
    const double limit = widest_move * std::sqrt(squared_distance / way.cwiseProduct(rows).dot(way));
    if (toolkit.lines.minimize({.origin = point, .direction = way, .limit = limit, .c2 = slope_reduction},
                               next) == 0)
      return 0.0;
    // A search that walls have bent may slide off the plane, and back to the base.
    constexpr double slight = 0.1;
    if (toolkit.face && std::abs(normal.dot(next.x - point.x)) > slight * std::abs(normal.dot(offset)))
      return 0.0;
    std::swap(point, next);
    return next.f - point.f;
  };
  const auto is_plain = [&] { return point.f - reference > plain_curvature * squared_distance; };
  Floor floor;

  for (int k = 0; k < most_steps && allowance > 0 && !floor.found; ++k, --allowance) {
    NewtonSystem& system = toolkit.second_order.at(point);
    const Vector step = within_plane(system, point, normal, system.step(point).direction);
    Vector curving_down = system.step(point).negative_curvature;
    const double promised = -point.g.dot(step);
    const double enough =
        std::max(toolkit.evaluator.rounding(point).f, near_enough * std::abs(point.f - reference));
    if (!std::isfinite(promised)) break;
    double gain = search(step);
    if (curving_down.size() > 0) {
      curving_down -= normal.dot(curving_down) / normal.dot(offset) * offset;
      const double length = std::sqrt(squared_distance / curving_down.cwiseProduct(rows).dot(curving_down));
      if (std::isfinite(length))
        gain += search(std::copysign(length, -point.g.dot(curving_down)) * curving_down);
    }
    floor.found = promised <= enough && gain <= enough;
    // Where the curvature is below the shift, the steps only creep. They are better spent further out.
    const bool creeps = k > 0 && gain < point.f - reference && !is_plain();
    if (!floor.found && (gain <= 0 || (creeps && allowance < most_steps))) break;
  }
  floor.is_plain = is_plain();
  return floor;
}

// By two steps of inverse iteration.
bool has_steep_sides(const Base& base, const Point& point, const Vector& normal) {
  if (base.toolkit.face || base.toolkit.second_order.is_matrix_free()) return false;
  NewtonSystem& system = base.toolkit.second_order.at(point);
  const NewtonStep& step = system.step(point);
  // A singular Jacobian is solved with a variable held, which is a second plane that hides the floor.
  if (step.negative_curvature.size() > 0 || step.from_jacobian) return false;
  const Vector rows = system.scale(point);
  Vector weak = scattered_vector(rows.size(), 0).cwiseQuotient(rows.cwiseSqrt());
  Vector pushed;
  for (int pass = 0; pass < 2; ++pass) {
    pushed = rows.cwiseProduct(weak);
    system.solve(point, pushed, weak);
    weak = within_plane(system, point, normal, weak);
  }
  return weak.dot(pushed) > plain_curvature * weak.cwiseAbs2().dot(rows);
}

bool is_level_with(const Base& base, const Point& point) {
  constexpr double level_margin = 100;  // times the uncertainty
  return point.f - base.point.f <=
         level_margin * (base.noise + base.explained + base.toolkit.evaluator.value_error(point.x, point.f));
}

bool plunges_to_level(const Base& base, Point point) {
  constexpr int most_steps = 12;
  constexpr double sudden = 1e3;  // as a ratio of heights; down a tail it is about e
  Point next;
  bool has_plunged = false;
  for (int k = 0; k < most_steps && !is_level_with(base, point); ++k) {
    const Vector step = base.toolkit.second_order.at(point).step(point).direction;
    if (base.toolkit.lines.minimize({.origin = point, .direction = step, .limit = 1}, next) == 0)
      return false;
    const double height = std::max(next.f - base.point.f, base.noise);
    has_plunged = has_plunged || point.f - base.point.f > sudden * height;
    std::swap(point, next);
  }
  return has_plunged && is_level_with(base, point);
}

}  // namespace yand
