// Projected gradient descent on the Rayleigh quotient, over the cone of directions that have room.
#include "verdict/probes/cone.hpp"

#include "linalg/krylov/lanczos.hpp"

namespace yand {

Vector feasible_negative_curvature(const Base& base) {
  constexpr int steps = 40;
  constexpr int starts_if_small = 12;
  constexpr int starts_if_large = 4;
  constexpr double negative = -1e-9;  // relative to the rows
  constexpr double least_rate = 1e-3;
  Evaluator& evaluator = base.toolkit.evaluator;
  const Vector& x = base.point.x;
  struct Trial {
    Vector direction;
    Vector product;
    double curvature = infinity;
  };
  const auto try_direction = [&](Vector direction) {
    evaluator.restrict_at(x, direction);
    if (direction.isZero(0)) return Trial();
    Trial trial{direction / std::sqrt(direction.cwiseAbs2().dot(base.rows)), {}};
    evaluator.hessian_product(x, trial.direction, trial.product);
    trial.curvature = trial.direction.dot(trial.product);
    return trial;
  };
  for (int start = 0; start < (x.size() <= sizes::small ? starts_if_small : starts_if_large); ++start) {
    Trial best = try_direction((start % 2 == 0 ? 1 : -1) *
                               scattered_vector(x.size(), start / 2).cwiseQuotient(base.rows.cwiseSqrt()));
    double rate = 1;
    for (int k = 0; k < steps && rate > least_rate && std::isfinite(best.curvature); ++k) {
      const Vector slopes = best.product - best.curvature * base.rows.cwiseProduct(best.direction);
      Trial trial = try_direction(best.direction - rate * slopes.cwiseQuotient(base.rows));
      rate *= trial.curvature < best.curvature ? 1.5 : 0.25;
      if (trial.curvature < best.curvature) best = std::move(trial);
    }
    if (best.curvature < negative) return best.direction;
  }
  return {};
}

Vector away_from_walls(const ActiveSet& face, const Vector& x) {
  Vector direction = Vector::Zero(x.size());
  for (const auto& [wall, side] : face.touching_walls(x)) {
    const double sign = side == Side::lower ? 1 : -1;
    if (wall < x.size()) {
      direction[wall] += sign;
      continue;
    }
    double squares = 0;
    face.set.rows.for_each(wall - x.size(), [&](int /*column*/, double value) { squares += value * value; });
    face.set.rows.for_each(wall - x.size(), [&](int column, double value) {
      direction[column] += sign * value / std::sqrt(squares);
    });
  }
  return direction;
}

}  // namespace yand
