#pragma once

#include <optional>

#include "nonlinear/newton/program.hpp"
#include "qp/kkt_factor.hpp"

namespace yand::nonlinear {

/// Newton's equations for the KKT conditions at one point. The multipliers of the inequalities and the slacks
/// are eliminated, which leaves [H + Σ + shift, Jᵀ; J, −C] (Nocedal and Wright, section 19.3).
class KktSystem {
 public:
  /// Throws InputError if the Hessian is too large to hold.
  explicit KktSystem(Program& program);

  enum class Curvature {
    lagrangian,
    rows,  ///< that of −yᵀc, without f
    none
  };
  /// Takes the derivatives at a point.
  void move_to(const Iterate& point, Curvature curvature);

  struct Regularization {
    double shift = 0;  ///< of the Hessian, as a multiple of `metric`
    double dual = 0;   ///< added to C, as a multiple of the square of each row's unit
  };
  /// Returns how many negative eigenvalues the reduced Hessian has, or nothing if they are more than
  /// `tolerated`. The formulation must stay as it is while the factor is used.
  std::optional<int> factor(const Formulation& formulation, const Iterate& point, Regularization amounts,
                            int tolerated = 0);
  /// Raises the shift until the reduced Hessian is positive definite. Returns false if no shift does that.
  bool factor_convexified(const Formulation& formulation, const Iterate& point, Regularization least);
  [[nodiscard]] Regularization regularization() const { return amounts_; }
  /// Whether the shift had to be raised.
  [[nodiscard]] bool was_convexified() const { return was_convexified_; }

  /// Makes `solve_tangent` the orthogonal projection on the tangent plane of these limits. Returns whether it
  /// could.
  bool factor_projection(const WorkingSet& binding, const Iterate& point);
  /// The y that leaves the least gradient of the Lagrangian, for the point's z. The factor is lost.
  Vector least_squares_multipliers(const Formulation& formulation, const Iterate& point);

  /// The move that removes a residual, by the factorised linearisation.
  PrimalDual solve(const Residual& residual);
  /// What that move leaves of the equations in x, relative to their terms.
  [[nodiscard]] double error_of(const PrimalDual& move, const Residual& residual) const;
  /// A solve on a face, with given moves of what is taken out: its fixed variables, and the multipliers of
  /// the rows that it lacks. `after` gets the Lagrangian's gradient and the rows that the move is predicted
  /// to give.
  PrimalDual solve_on_face(const Iterate& point, Vector& after);
  /// P b, where P = Z (ZᵀK Z)⁻¹Zᵀ inverts K within the tangent plane.
  Vector solve_tangent(const Vector& b);
  /// The gradient of the barrier problem in x that a residual holds.
  [[nodiscard]] Vector condensed_gradient(const Residual& residual) const;
  /// P on the Hessian's pattern.
  void invert(std::vector<double>& on_pattern) { factor_.invert(on_pattern); }

  [[nodiscard]] const HessianPattern& pattern() const { return pattern_; }
  [[nodiscard]] const HessianValues& hessian() const { return hessian_; }
  /// The curvature that is typical of each variable.
  [[nodiscard]] auto scaling() const { return factor_.scaling().head(program_.variables()); }
  [[nodiscard]] KktFactor& linear_algebra() { return factor_; }
  /// The constraints that act as equalities: those that are, and those whose barrier outweighs the Hessian.
  [[nodiscard]] WorkingSet binding() const;

  /// What a shift multiplies. `move_to` makes it that of relative changes of x.
  Vector metric;

 private:
  /// The Lagrangian's gradient in v, with the multipliers of the inequalities eliminated.
  [[nodiscard]] Vector barrier_gradient(const Residual& residual) const;

  Program& program_;
  const HessianPattern& pattern_;
  HessianValues hessian_;
  SparseRows jacobian_;
  KktFactor factor_;
  const Formulation* formulation_ = nullptr;
  Regularization amounts_;
  Vector gaps_;
  Vector z_;
  Vector barrier_;         // Σ, for each of v
  double last_shift_ = 0;  // that convexified, in units of f
  int convexified_in_a_row_ = 0;
  bool was_convexified_ = false;
};

}  // namespace yand::nonlinear
