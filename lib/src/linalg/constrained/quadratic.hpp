#pragma once

#include "linalg/constrained/kkt_factor.hpp"

namespace yand {

/// Minimise gᵀd + ½ dᵀ(H + shift) d, with d and A d in a box. H and A are those of the factor.
struct QuadraticProblem {
  KktFactor& factor;
  Vector gradient;
  Box box;
  Vector shift;  ///< one entry for each variable
  /// By how much the limits of each row may be wrong through rounding.
  Vector row_noise;
  /// With s > 0, a row may be broken by v at a cost of v²/2s.
  double softness = 0;
  bool is_convex = false;  ///< for certain

  [[nodiscard]] Index variables() const { return gradient.size(); }
  [[nodiscard]] Index rows() const { return box.size() - gradient.size(); }
  /// The gradient of the Lagrangian, without the multipliers of the bounds.
  [[nodiscard]] Vector slopes_at(const Vector& step, const Vector& multipliers) const;
  /// What the box limits.
  [[nodiscard]] Vector values_at(const Vector& step, const Vector& multipliers) const;
  /// The factor's diagonal for a face.
  [[nodiscard]] Vector diagonal_for(const Sides& sides) const;
};

struct QuadraticPoint {
  Vector step;
  Vector multipliers;  ///< numbered as in a `Box`
  Sides sides;
};

enum class QuadraticOutcome {
  solved,      ///< on its face, with each held limit met exactly
  unsettled,   ///< the point is the best that was found, and may break constraints
  indefinite,  ///< the shift is too small
};

/// From a guess at the face. It first swaps constraints in and out of that face, which ends at once from a
/// good guess. If the face keeps changing, a barrier finds it in a number of steps that hardly depends on the
/// size.
QuadraticOutcome solve_quadratic(const QuadraticProblem& problem, QuadraticPoint& point);

/// The first of those alone. `patience` is the rounds that may pass without the changes becoming fewer.
QuadraticOutcome settle_face(const QuadraticProblem& problem, int patience, QuadraticPoint& point);
/// The second, from a guess at the multipliers.
QuadraticOutcome follow_barrier(const QuadraticProblem& problem, QuadraticPoint& point);

}  // namespace yand
