#pragma once

#include <optional>

#include "linalg/constrained/quadratic.hpp"

namespace yand {

/// The rounding error of A x is at most about this share of |A| |x|, with room for that of the step to x.
constexpr double row_rounding = 1e-13;
/// A row that is missed by no more than this share of |A| |x| counts as met.
constexpr double row_tolerance = 1e-10;

/// The most by which rounded data may leave a row unmet, however large x is.
constexpr double forgiven_violation = 1e-9;

/// Projections for a set with rows, in a diagonal metric M. At first that is the Euclidean one.
class Projector {
 public:
  Projector(Evaluator& evaluator, const SparseRows& rows);

  [[nodiscard]] const Vector& metric() const { return metric_; }
  [[nodiscard]] bool is_euclidean() const { return is_euclidean_; }
  /// Follows the Hessian's diagonal, where that has changed much. Returns whether the metric has.
  bool adapt(const Vector& curvatures);

  /// As for a `KktFactor`.
  bool sharpen() {
    factored_.reset();
    return factor_.sharpen();
  }

  /// With [M Aᵀ; A 0] for a face, in place.
  void solve(const Sides& face, Vector& both);
  Index dimension(const Sides& face);

  /// The step that is nearest to `wanted` within a box, from the sides and multipliers that `point` guesses.
  /// The other arguments are as in a `QuadraticProblem`. Returns whether it is exact.
  bool nearest(const Vector& wanted, Box box, Vector row_noise, QuadraticPoint& point, double softness = 0);

 private:
  void set_metric(Vector metric);
  void factor_for(const Sides& face);

  HessianPattern identity_;
  KktFactor factor_;
  Vector metric_;
  bool is_euclidean_ = true;
  std::optional<Sides> factored_;
};

}  // namespace yand
