// Algorithms 1 and 2 of the log-det paper, with the tangent Hessian formed and inverted densely.
// The affine normal is covariant, so the work is done in the variables of H's diagonal scaling.
#include <numeric>

#include "direction/backend.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/tangent_basis.hpp"
#include "linalg/sparse/front.hpp"

namespace yand {
namespace {

/// Q M Q for the reflection Q = I − u uᵀ.
void reflect(const Vector& u, Matrix& matrix) {
  Vector w = matrix * u;
  w -= u.dot(w) / 2 * u;
  for (Index j = 0; j < u.size(); ++j) matrix.col(j) -= w[j] * u + u[j] * w;
}

/// Nothing unless the matrix is positive definite.
std::optional<Matrix> definite_inverse(Matrix matrix, const Deadline& deadline) {
  const Index n = matrix.rows();
  std::vector<int> rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  const Vector ones = Vector::Ones(n);
  Pivots pivots;
  pivots.start({}, ones.data());
  const Front front{{matrix.data(), n}, n, n, rows.data()};
  FrontKernels kernels;
  if (!kernels.factor(front, {nullptr, 0}, pivots, deadline)) return std::nullopt;
  Matrix inverse(n, n);
  kernels.invert(front, {inverse.data(), n}, deadline);
  if (!(inverse.diagonal().maxCoeff() < 1 / negligible_pivot)) return std::nullopt;
  return inverse;
}

}  // namespace

Normal logdet_normal(const NormalRequest& request) {
  const Polyhedron* polyhedron = request.workspace.function().polyhedron();
  if (polyhedron != nullptr && polyhedron->has_working_rows())
    return sparse_normal(request);  // on the dense reduced Hessian
  const Point& point = request.point;
  const Deadline& deadline = request.workspace.function().evaluator.deadline;
  AssembledHessian& hessian = request.workspace.hessian();
  hessian.move_to(point);
  if (!hessian.was_finite()) return {{}, {}, "the Hessian is not finite at this point"};
  const Index n = point.x.size() - 1;

  Matrix frame = hessian.dense();
  Vector weights = hessian.scaling();
  if (request.shift.size() > 0) {
    frame.diagonal() += request.shift;
    weights += request.shift;
  }
  weights = weights.cwiseSqrt().cwiseInverse();
  frame = weights.asDiagonal() * frame * weights.asDiagonal();
  const Vector gradient = weights.cwiseProduct(point.g);
  const double gradient_norm = safe_norm(gradient);
  const Vector curved_normal = frame * (gradient / gradient_norm);
  const TangentBasis basis(gradient);
  reflect(basis.reflector(), frame);

  Ellipticity ellipticity = Ellipticity::elliptic;
  auto inverse = definite_inverse(frame.topLeftCorner(n, n), deadline);
  if (!inverse) {
    // If a shift just clear of rounding error makes it definite, it was only singular.
    constexpr double clear_of_rounding = 100 * negligible_pivot;
    const Matrix lifted = frame.topLeftCorner(n, n) + clear_of_rounding * Matrix::Identity(n, n);
    if (definite_inverse(lifted, deadline)) return {{}, Ellipticity::parabolic, {}};
    ellipticity = Ellipticity::hyperbolic;
    inverse = general_inverse(frame.topLeftCorner(n, n), 1 / negligible_pivot);
    if (!inverse) return {{}, ellipticity, {}};
  }

  // W = T H_T⁻¹ Tᵀ. Its contraction with the third derivatives is the gradient of log det H_T.
  frame.setZero();
  frame.topLeftCorner(n, n) = *inverse;
  reflect(basis.reflector(), frame);
  const Vector conjugate = weights.cwiseProduct(frame * curved_normal - gradient / gradient_norm) *
                           (safe_norm(point.g) / gradient_norm);
  for (Index j = 0; polyhedron != nullptr && j <= n; ++j)
    weights[j] = polyhedron->in_working_set(j) ? 0 : weights[j];
  frame = weights.asDiagonal() * frame * weights.asDiagonal();
  std::vector<double> on_pattern(hessian.sparse().size());
  for_each_entry(hessian.pattern(),
                 [&](int row, int column, int at) { on_pattern[at] = frame(row, column); });
  const Vector a = request.workspace.function().contract_third(point.x, on_pattern, frame * hessian.basis());
  return {conjugate - safe_norm(point.g) / static_cast<double>(request.workspace.function().dimension() + 1) *
                          (frame * a),
          ellipticity,
          {}};
}

}  // namespace yand
