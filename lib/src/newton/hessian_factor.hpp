#pragma once

#include <memory>
#include <optional>

#include "linalg/sparse/ldl.hpp"
#include "newton/assembled_hessian.hpp"
#include "newton/blocks.hpp"
#include "newton/reduced_hessian_solver.hpp"

namespace yand {

/// A diagonal added to H. Empty for none.
using Shift = Vector;

struct Inertia {
  int negative = 0;
  bool singular = false;

  [[nodiscard]] bool definite() const { return negative == 0 && !singular; }
  [[nodiscard]] Ellipticity as_case() const {
    if (negative > 0) return Ellipticity::hyperbolic;
    return singular ? Ellipticity::parabolic : Ellipticity::elliptic;
  }
};

/// K = H + shift, as a sparse factor S̃ and a dense border: K = S̃ + U Σ Uᵀ with Σ = ±1. The border holds
/// the low-rank part of H and undoes repaired pivots. By Woodbury's identity, with Y = S̃⁻¹U,
///   K⁻¹ = S̃⁻¹ − Y (Σ + UᵀY)⁻¹ Yᵀ.
/// One more column g, with a zero in Σ, turns this into the tangent inverse W = T (TᵀKT)⁻¹ Tᵀ, which exists
/// whenever the tangent Hessian is regular, even if K is not.
/// With working rows, a `ReducedHessianSolver` takes the place of S̃⁻¹ and of the border.
class HessianFactor {
 public:
  /// Analyses the pattern, unless `original` has done so.
  HessianFactor(ReducedFunction& function, AssembledHessian& hessian,
                const HessianFactor* original = nullptr);

  [[nodiscard]] const Elimination& plan() const { return plan_; }
  /// Looks once for a better order than minimum degree, unless a factor has been made. That can take seconds.
  void improve_order();
  const Blocks& blocks();
  ReducedHessianSolver& reduced() { return reduced_; }
  /// For the caller's own factorisations, which replace this one.
  KktFactor& lend_kkt();

  /// Factorises at the Hessian's current point, unless that is done. Nothing if the policy stopped it.
  std::optional<Inertia> factor(const Shift& shift, const PivotPolicy& policy);
  /// Of the last attempt, complete or not.
  [[nodiscard]] const Pivots& pivots() const { return pivots_; }
  void solve(const Vector& b, Vector& x);
  /// Factorises H at the point, whatever its signs, and returns −H⁻¹g. Empty if H is singular.
  Vector unmodified_newton_step(const Point& point);

  /// Borders the factor with the point's gradient, and returns the inertia of the tangent Hessian.
  Inertia border_with_gradient(const Point& point);
  /// K⁻¹g / gᵀK⁻¹g, times ‖g‖.
  [[nodiscard]] Vector conjugate_normal() const;
  /// W b
  Vector solve_tangent(const Vector& b);
  /// W on the pattern, and W B.
  void tangent_inverse(std::vector<double>& on_pattern, Matrix& times_basis);

 private:
  /// The inverse of a leading block of Σ + UᵀY, and the inertia that follows from it.
  struct Capacitance {
    Matrix inverse;
    Inertia inertia;
  };

  void solve_sparse(const double* b, double* x);
  bool factor_sparse(const Shift& shift, const PivotPolicy& policy);
  void build_border();
  [[nodiscard]] Capacitance capacitance(Index columns) const;
  void solve_bordered(const Capacitance& capacitance, const Vector& b, Vector& x);
  const double* reordered(const Vector& v, Vector& buffer) const;

  ReducedFunction& function_;
  AssembledHessian& hessian_;
  Elimination plan_;
  bool order_is_final_ = false;
  std::optional<Blocks> blocks_;
  std::unique_ptr<Ldl> ldl_;
  ReducedHessianSolver reduced_;
  Pivots pivots_;
  std::int64_t factored_point_ = -1;
  std::int64_t tangent_point_ = -1;
  Shift shift_;
  Matrix border_;  // U, with room for g
  Matrix solved_;  // Y
  Vector signs_;   // Σ
  Capacitance whole_;
  Capacitance tangent_;
  Vector shifted_scaling_;
  Vector ordered_scaling_;
  Vector ordered_;
};

}  // namespace yand
