// Cheng, Cheng and Yau's construction: the centre of the smallest ellipsoid around a slice. That is the
// slice's centroid in two variables and for quadratics, but not in general.

#include "direction/slicer.hpp"
#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

/// With q = (point, 1), the centre is Σ w·point for the weights w ≥ 0 that maximise log det Σ w q qᵀ − (n +
/// 1) Σ w. The points are almost on a sphere, where first-order methods crawl, so this is a primal-dual
/// Newton method.
Vector enclosing_centre(const Matrix& points, const Deadline& deadline) {
  const Index count = points.cols();
  Matrix lifted(points.rows() + 1, count);
  lifted << points, Eigen::RowVectorXd::Ones(count);
  const auto dimension = static_cast<double>(lifted.rows());
  Vector weights = Vector::Constant(count, 1 / static_cast<double>(count));
  Vector slacks = Vector::Ones(count);
  for (int k = 0; k < 100 && weights.dot(slacks) > 1e-13; ++k) {
    deadline.check();
    const auto inverse = general_inverse(lifted * weights.asDiagonal() * lifted.transpose());
    if (!inverse) break;
    const Matrix gram = lifted.transpose() * *inverse * lifted;
    const Vector barrier = 0.2 * weights.dot(slacks) / static_cast<double>(count) * weights.cwiseInverse();
    Matrix system = gram.cwiseAbs2();
    system.diagonal() += slacks.cwiseQuotient(weights);
    const Vector weight_step = solve_definite(system, (gram.diagonal() + barrier).array() - dimension);
    const Vector slack_step = barrier - slacks - slacks.cwiseQuotient(weights).cwiseProduct(weight_step);
    const double shrink =
        -std::min(weight_step.cwiseQuotient(weights).minCoeff(), slack_step.cwiseQuotient(slacks).minCoeff());
    const double length = shrink > 0.95 ? 0.95 / shrink : 1;
    weights += length * weight_step;
    slacks += length * slack_step;
  }
  return points * weights / weights.sum();
}

}  // namespace

Normal ellipsoid_normal(const NormalRequest& request) {
  constexpr Index extra_rays = 200;
  return geometric_normal(request, extra_rays, [&](const Cutter& cut) {
    const Slice slice = cut(1);
    const Vector centre = enclosing_centre(slice.rays * slice.radii.asDiagonal(),
                                           request.workspace.function().evaluator.deadline);
    return Vector(slice.centre + slice.axes * centre);
  });
}

}  // namespace yand
