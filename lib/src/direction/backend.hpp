#pragma once

#include <string>

#include "newton/newton_system.hpp"

namespace yand {

struct Normal {
  /// With normal component −1. Empty where the backend has none: `failure` then says why, unless the tangent
  /// Hessian is simply singular.
  Vector direction;
  /// Of the tangent Hessian with the request's shift; for `hutchinson`, without it.
  std::optional<Ellipticity> ellipticity;
  std::string failure;
};

/// The most iterations of a Krylov solve whose answer is shown to the user: seconds on a large problem.
constexpr int accurate_iterations = 2000;

struct NormalRequest {
  Workspace& workspace;
  const Options& options;
  const Point& point;
  const Shift& shift;
  /// The direction is the answer itself, not one candidate among several: estimates get a larger budget.
  bool accurate = false;
  /// The Krylov iterations that an estimate for a solve is worth, unless the options say otherwise.
  int worthwhile_iterations = 200;
  /// If set, the shift is that of this system's Newton step, and an estimate builds on that step.
  NewtonSystem* system = nullptr;
};

/// The affine normal at a point with a nonzero gradient.
Normal affine_normal(Backend backend, const NormalRequest& request);

/// The same for a solve. A geometric construction that fails gives way to `logdet`, which `backend` becomes.
Normal normal_with_fallback(Backend& backend, const NormalRequest& request);

/// Throws an InputError, naming a backend that can, if this one cannot hold the problem.
void require_capacity(Backend backend, Workspace& workspace);
/// The same under nonlinear constraints.
void require_capacity_on_curved_set(Backend backend, Index size);

/// T = ‖d + ν‖, which unlike √(‖d‖² − 1) keeps its digits when it is small.
double tangent_norm(const ReducedFunction& function, const Vector& direction, const Point& point);
Shift uniform_shift(double amount, Index size);

// The backends, for two variables or more.
Normal explicit_normal(const NormalRequest& request);
Normal logdet_normal(const NormalRequest& request);
Normal sparse_normal(const NormalRequest& request);
Normal hutchinson_normal(const NormalRequest& request);
Normal hutchinson_normal_from_newton(const NormalRequest& request);
Normal slice_normal(const NormalRequest& request);
Normal cap_normal(const NormalRequest& request);
Normal ellipsoid_normal(const NormalRequest& request);

}  // namespace yand
