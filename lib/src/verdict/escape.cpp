#include "verdict/escape.hpp"

#include <cmath>

#include "methods/toolkit/bend.hpp"
#include "search/curve.hpp"

namespace yand {
namespace {

/// Beside a curved valley of minima, as a symmetry makes, H has a negative curvature of about ‖g‖ over the
/// valley's radius. That is no saddle.
bool is_faint(Toolkit& toolkit, const Point& point, const Vector& direction) {
  constexpr double tightest_curve = 30;  // the size of x over the least radius that is allowed for
  Vector product;
  toolkit.evaluator.hessian_product(point.x, direction, product);
  return -direction.dot(product) <=
         tightest_curve * direction.squaredNorm() * safe_norm(point.g) / (1 + point.x.cwiseAbs().maxCoeff());
}

}  // namespace

Curvature curvature_at(Toolkit& toolkit, const Point& point) {
  Curvature curvature = toolkit.second_order.at(point).inspect(point);
  if (curvature.kind == PointKind::saddle && is_faint(toolkit, point, curvature.directions[0]))
    curvature.kind = PointKind::degenerate;
  return curvature;
}

bool escape_along(Toolkit& toolkit, const Point& point, const Vector& direction, bool bends,
                  double least_gain, Point& next) {
  if (!std::isnormal(safe_norm(direction))) return false;
  constexpr double first_probe =
      1e-9;  // of the size of x; over less than √ε of it, curvature cannot change f
  const double size = 1 + safe_norm(point.x);
  const Vector downhill = (point.g.dot(direction) > 0 ? -1 : 1) / safe_norm(direction) * direction;
  const auto walks_down = [&](const Vector& bend) {
    const CurveWalk walk{first_probe * size, size, point.f - least_gain, point.f + least_gain};
    return walk_down(toolkit.evaluator, {point, downhill, bend}, walk, next) ||
           walk_down(toolkit.evaluator, {point, -downhill, bend}, walk, next);
  };
  if (walks_down({})) return true;
  const Vector bend = bends ? bend_of(toolkit, point, downhill) : Vector();
  return bend.size() > 0 && walks_down(bend);
}

}  // namespace yand
