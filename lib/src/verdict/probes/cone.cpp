// Projected gradient descent on the Rayleigh quotient, over the tangent cone.

#include "linalg/krylov/lanczos.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {

Vector feasible_negative_curvature(const Base& base) {
  constexpr int steps = 40;
  constexpr int starts_if_small = 12;
  constexpr int starts_if_large = 4;
  constexpr double greatest_curvature = -1e-9;  // relative to the scaling
  constexpr double least_rate = 1e-3;
  ReducedFunction& function = base.context.function;
  const Vector& x = base.point.x;
  struct Trial {
    Vector direction;
    Vector product;
    double curvature = infinity;
  };
  const auto try_direction = [&](Vector direction) {
    function.project_on_tangent_cone(x, direction);
    if (direction.isZero(0)) return Trial();
    Trial trial{direction / std::sqrt(direction.cwiseAbs2().dot(base.scaling)), {}};
    function.hessian_product(x, trial.direction, trial.product);
    trial.curvature = trial.direction.dot(trial.product);
    return trial;
  };
  for (int start = 0; start < (x.size() <= sizes::small ? starts_if_small : starts_if_large); ++start) {
    Trial best = try_direction((start % 2 == 0 ? 1 : -1) *
                               scattered_vector(x.size(), start / 2).cwiseQuotient(base.scaling.cwiseSqrt()));
    double rate = 1;
    for (int k = 0; k < steps && rate > least_rate && std::isfinite(best.curvature); ++k) {
      const Vector slopes = best.product - best.curvature * base.scaling.cwiseProduct(best.direction);
      Trial trial = try_direction(best.direction - rate * slopes.cwiseQuotient(base.scaling));
      rate *= trial.curvature < best.curvature ? 1.5 : 0.25;
      if (trial.curvature < best.curvature) best = std::move(trial);
    }
    if (best.curvature < greatest_curvature) return best.direction;
  }
  return {};
}

}  // namespace yand
