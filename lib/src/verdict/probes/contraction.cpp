// The power method on K⁻¹ D³f[p, ·, ·]. Unlike the length of the next Newton step, its greatest eigenvalue
// shows an asymptote in one variable however little that variable adds to f.

#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {

Contraction measure_contraction(const Base& base, double least_eigenvalue, double most_change) {
  constexpr int most_iterations = 3;
  constexpr double negligible_change = 1e-9;  // a random start cannot hide a change of order 1 behind this
  const Point& point = base.point;
  ReducedFunction& function = base.context.function;
  NewtonSystem& system = base.context.newton.at(point);
  const auto solve = [&](const Vector& b) {
    Vector x;
    if (base.context.newton.is_matrix_free()) {
      x = b.cwiseQuotient(base.scaling) / least_eigenvalue;  // a bound, in place of a Krylov solve
      function.project_on_null_space(x);
    } else {
      system.solve(point, b, x);
    }
    return x;
  };
  const Index size = point.x.size();
  Vector scattered = scattered_vector(size, 0).cwiseProduct(base.scaling.cwiseSqrt());
  if (!function.has_working_rows()) function.project_on_null_space(scattered);
  const Vector weak = solve(scattered);
  // A Krylov solve may have left out the very direction in which H is weak.
  const Vector newton = base.context.newton.is_matrix_free() ? solve(-point.g) : system.step(point).direction;

  const auto measure_with = [&](const Vector& gradient_error) {
    // The error must lengthen the step, not cancel it.
    const Vector step = newton + std::copysign(1.0, newton.dot(gradient_error)) * solve(gradient_error);
    Contraction result{.direction = weak};
    Vector pushed = scattered;
    for (int k = 0; k < most_iterations; ++k) {
      const Vector unit = result.direction / std::sqrt(result.direction.dot(pushed));
      function.third_product(point.x, step, unit, pushed);
      Vector next = solve(pushed);
      result.change = std::sqrt(std::abs(next.dot(pushed)));
      if (!(result.change > negligible_change && result.change < infinity)) break;
      result.direction = std::move(next);
    }
    return result;
  };
  // With these signs the error moves the step along the direction in which H is weakest.
  const Vector bound = function.rounding(point).g.cwiseProduct(weak.cwiseSign());
  Contraction result = measure_with(bound);
  if (result.change < most_change) return result;
  Vector sharper = system.error_through_residuals(point, bound);
  if (sharper.size() == 0) return result;
  function.project_on_null_space(sharper);
  result.change = std::min(result.change, measure_with(sharper).change);
  return result;
}

}  // namespace yand
