#pragma once

#include <memory>
#include <optional>

#include "linalg/hessian_factor.hpp"
#include "linalg/preconditioner.hpp"

namespace yand {

/// The Newton step p = −K⁻¹g for K = H + shift, shifted as little as makes it positive definite.
struct NewtonStep {
  std::int64_t point = -1;
  Vector direction;
  double decrement = 0;  ///< gᵀK⁻¹g: twice the decrease that the step promises
  Shift shift;
  double shift_size = 0;      ///< as a multiple of the rows' scale
  Vector negative_curvature;  ///< empty if none was seen
  /// False if the solve was cut short or H is not finite. The step then proves nothing about convergence.
  bool reliable = true;
  int krylov_iterations = 0;
};

struct Curvature {
  PointKind kind = PointKind::unknown;
  /// Where f curves downwards or not at all.
  std::vector<Vector> directions;
};

/// Second-order information at a point, from a factorisation or from products. Results are kept per point.
class NewtonSystem {
 public:
  struct Signs {
    Ellipticity ellipticity = Ellipticity::elliptic;
    bool definite = true;  ///< H itself
  };

  virtual ~NewtonSystem() = default;

  /// Does the work for a point. False if the system gave up because another kind would be cheaper.
  virtual bool prepare(const Point& point) = 0;
  /// Of the unshifted Hessian.
  virtual Signs examine(const Point& point) = 0;
  virtual const NewtonStep& step(const Point& point) = 0;
  /// K⁻¹b, with the K of `step`.
  virtual void solve(const Point& point, const Vector& b, Vector& x) = 0;
  /// Positive row sizes of H.
  virtual const Vector& scale(const Point& point) = 0;
  /// What kind of point this is, taken as stationary.
  virtual Curvature inspect(const Point& point) = 0;
};

std::unique_ptr<NewtonSystem> make_direct_system(AssembledHessian& hessian, HessianFactor& factor);

struct KrylovSettings {
  std::optional<int> iterations;
  std::optional<double> tolerance;
  /// Stop at negative curvature, as Newton-CG does, and do not shift.
  bool truncate = false;
  /// Asked during `prepare` whether a solve is worth its n-th product. Empty for always.
  std::function<bool(int)> worth_product;
};
std::unique_ptr<NewtonSystem> make_krylov_system(Evaluator& evaluator, HessianPreconditioner& preconditioner,
                                                 KrylovSettings settings);

}  // namespace yand
