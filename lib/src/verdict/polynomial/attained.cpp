// A polynomial levels off only as a power of x, so its infimum along an asymptote is out of reach of a few
// short steps. But a valley of minima may run to infinity too, as x²y = −1 does, and looks the same far out.
#include <algorithm>
#include <cmath>

#include "support/random.hpp"
#include "verdict/polynomial/questions.hpp"

namespace yand {
namespace {

/// Newton's method, with steps no longer than `radius` in any variable, until f is as low as `level`.
bool descend_to(const Base& base, double level, const Vector& radius, int& steps_left, Point& point) {
  SolverContext& context = base.context;
  Point next;
  const auto search = [&](const Vector& way) {
    const double limit = radius.cwiseQuotient(way.cwiseAbs()).minCoeff();
    if (!std::isfinite(limit) ||
        context.lines.minimize({.origin = point, .direction = way, .limit = limit}, next) == 0)
      return false;
    std::swap(point, next);
    return true;
  };
  const auto is_there = [&] { return point.f <= level + context.function.value_error(point.x, point.f); };
  for (int k = 0; k < base.policy.return_steps && steps_left > 0 && !is_there(); ++k, --steps_left) {
    const NewtonStep step = context.newton.step(point);
    // Variables in which f is flat get vast steps, which would leave the others next to none.
    const Vector short_part = (step.direction.array().abs() <= radius.array()).select(step.direction, 0);
    bool moves = short_part != step.direction && point.g.dot(short_part) < 0 && search(short_part);
    moves = search(moves ? Vector(context.newton.step(point).direction) : step.direction) || moves;
    const Vector& down = step.negative_curvature;
    if (!(down.size() > 0 && search(point.g.dot(down) > 0 ? Vector(-down) : down)) && !moves) break;
  }
  return is_there();
}

}  // namespace

std::optional<Point> find_level_point_near_start(const Base& base, double level, int steps) {
  constexpr double nearness = 0.1;  // as a share of the way that the run has come
  const Vector& x = base.point.x;
  const Vector radius = 1 + base.start.array().abs();
  Index leading = 0;
  const double way = (x - base.start).cwiseAbs().cwiseQuotient(radius).maxCoeff(&leading);
  const Vector drawn_in = x.cwiseMax(base.start - radius).cwiseMin(base.start + radius);
  Random random(0);
  for (int k = 0; k < base.policy.return_starts && steps > 0; ++k) {
    // The second keeps the signs of x, which tell the valley's branch.
    Point point{k == 0 ? drawn_in : Vector(radius.cwiseProduct(x.cwiseSign()) / 2), {}};
    // The others are at random, out to about the root of the way.
    const Vector reach =
        radius * std::pow(std::max(1.0, way), random.uniform(0, 0.5 * k / base.policy.return_starts));
    for (Index j = 0; k > 1 && j < x.size(); ++j)
      point.x[j] = base.start[j] + reach[j] * random.uniform(-1, 1);
    if (base.context.active_set && !base.context.active_set->project(point.x)) continue;
    if (base.context.function.evaluate(point) && descend_to(base, level, reach, steps, point) &&
        std::abs(point.x[leading] - base.start[leading]) <= nearness * way * radius[leading])
      return point;
  }
  return std::nullopt;
}

}  // namespace yand
