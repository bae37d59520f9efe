#pragma once

#include "nonlinear/steps/face_newton.hpp"
#include "nonlinear/verdict/profile.hpp"
#include "verdict/evidence.hpp"

namespace yand::nonlinear {

/// What kind of point a solution of the KKT conditions is.
struct SecondOrder {
  PointKind point = PointKind::unknown;
  bool has_weakly_active = false;
  bool is_indefinite = false;  ///< clearly: the reduced Hessian, for these multipliers
  bool is_settled = true;      ///< Newton's step from it is too short to change the Hessian
  /// `valley`, `plateau` or `not_attained`, if f is level along some feasible curve.
  std::optional<Terrain> terrain;
  std::string saturated;         ///< the operation that makes it so, if one does
  std::optional<Walk> way_down;  ///< it has a lower point
  double f_error = 0;
};

/// A minimum has a positive definite Hessian of the Lagrangian on the face of the constraints whose
/// multipliers are not zero (Nocedal and Wright, theorem 12.6). Otherwise the profile of f is followed along
/// the directions of least curvature.
SecondOrder examine(Program& program, KktSystem& system, const FaceSolution& solution);

}  // namespace yand::nonlinear
