// The exact affine normal from a sparse factorisation. With z = K⁻¹g, γ = gᵀz and W = K⁻¹ − zzᵀ/γ,
//   d = −‖g‖ (z/γ + W a/(N + 1)),   a_k = Σ_ij W_ij ∂_ijk f.
// A third derivative vanishes unless (i, j) is in the Hessian's pattern, so W is needed only there.
#include "direction/backend.hpp"

namespace yand {

Normal sparse_normal(const NormalRequest& request) {
  const Point& point = request.point;
  AssembledHessian& hessian = request.workspace.hessian();
  HessianFactor& factor = request.workspace.factor();
  hessian.move_to(point);
  if (!hessian.was_finite()) return {{}, {}, "the Hessian is not finite at this point"};

  // Each repair costs a solve and two columns of N numbers, and all together a dense eigenproblem.
  constexpr Index border_numbers = 20'000'000;
  constexpr Index least_repairs = 8;
  constexpr Index most_repairs = 300;
  // A smaller pivot, left in place, would cost the direction more than six digits.
  constexpr double least_pivot = 1e-6;
  const auto affordable =
      static_cast<int>(std::clamp(border_numbers / point.x.size(), least_repairs, most_repairs));
  const PivotPolicy policy{.max_negative = std::numeric_limits<int>::max(),
                           .max_repairs = affordable,
                           .repair_below = least_pivot,
                           .persist = true};
  if (!factor.factor(request.shift, policy)) return {{}, {}, "the factorisation of the Hessian overflowed"};
  const Inertia tangent = factor.border_with_gradient(point);
  if (tangent.singular) return {{}, tangent.as_case(), {}};

  std::vector<double> on_pattern;
  Matrix times_basis;
  factor.tangent_inverse(on_pattern, times_basis);
  const Vector a = request.workspace.function().contract_third(point.x, on_pattern, times_basis);
  const double weight =
      safe_norm(point.g) / static_cast<double>(request.workspace.function().dimension() + 1);
  return {-factor.conjugate_normal() - weight * factor.solve_tangent(a), tangent.as_case(), {}};
}

}  // namespace yand
