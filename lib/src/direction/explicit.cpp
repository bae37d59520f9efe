// Formula (2.1) of the framework paper, from the full tensor of third derivatives in the tangent frame.
// It shares no factorisation or contraction with the other backends, and serves as their reference.
#include "direction/backend.hpp"
#include "linalg/dense/decompositions.hpp"

namespace yand {

Normal explicit_normal(const NormalRequest& request) {
  ReducedFunction& function = request.workspace.function();
  const Point& point = request.point;
  const Index n = point.x.size() - 1;
  const double gradient_norm = safe_norm(point.g);
  const Vector normal = point.g / gradient_norm;
  const Matrix frame = orthogonal_complement(normal);

  Matrix curved;
  function.hessian_products(point.x, frame, curved);
  if (!curved.allFinite()) return {{}, {}, "the Hessian is not finite at this point"};
  if (request.shift.size() > 0) curved += request.shift.asDiagonal() * frame;
  const Spectrum spectrum = symmetric_spectrum(frame.transpose() * curved);  // of f_ij
  Vector normal_curved;
  function.hessian_product(point.x, normal, normal_curved);
  const double noise = negligible_pivot * std::max(curved.norm(), normal_curved.norm());
  const Inertia inertia{spectrum.values[0] < -noise ? 1 : 0, spectrum.values.cwiseAbs().minCoeff() <= noise};
  if (inertia.singular) return {{}, inertia.as_case(), {}};
  const Matrix inverse =
      spectrum.vectors * spectrum.values.cwiseInverse().asDiagonal() * spectrum.vectors.transpose();

  Matrix within = frame;  // under constraints, the part of each vector that lies in the face
  for (Index p = 0; p < n; ++p) {
    Vector column = frame.col(p);
    function.project_on_null_space(column);
    within.col(p) = column;
  }
  Matrix tensor(n, n * n);  // f_pqi, with i down each column
  Vector third;
  for (Index p = 0; p < n; ++p) {
    for (Index q = 0; q <= p; ++q) {
      function.third_product(point.x, within.col(p), within.col(q), third);
      tensor.col(p * n + q) = tensor.col(q * n + p) = frame.transpose() * third;
    }
  }
  const Vector traced = tensor * Eigen::Map<const Vector>(inverse.data(), n * n);  // f^pq f_pqi
  const Vector mixed = curved.transpose() * normal;                                // f_{n+1,i}
  const Vector tangent =
      inverse * (mixed - gradient_norm / static_cast<double>(function.dimension() + 1) * traced);
  return {frame * tangent - normal, inertia.as_case(), {}};
}

}  // namespace yand
