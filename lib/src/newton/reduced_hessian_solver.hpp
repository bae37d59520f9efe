#pragma once

#include <optional>

#include "newton/assembled_hessian.hpp"
#include "qp/kkt_factor.hpp"
#include "qp/null_space.hpp"

namespace yand {

/// Stands for K⁻¹ where the working set has rows A. With a basis Z of their null space, ZᵀKZ is the reduced
/// Hessian, and this applies P = Z (ZᵀKZ)⁻¹ Zᵀ. That is the top left block of the inverse of [K Aᵀ; A 0].
class ReducedHessianSolver {
 public:
  /// It takes over the choices and the order of `original`, if there is one.
  ReducedHessianSolver(ReducedFunction& function, AssembledHessian& hessian,
                       const ReducedHessianSolver* original)
      : function_(function), hessian_(hessian), original_(original) {}

  /// Whether to work in a dense basis. Small problems do by default.
  void set_dense(bool dense) { is_dense_ = dense; }
  [[nodiscard]] bool is_dense() const { return is_dense_; }
  /// For other uses too, after which `factor` must be called again.
  KktFactor& kkt(const Elimination* plan = nullptr);

  /// Sets the negative and smallest pivots of ZᵀKZ. Returns false if the policy stopped it.
  bool factor(const Vector& shift, const PivotPolicy& policy, Pivots& pivots);
  [[nodiscard]] Vector solve(const Vector& b);
  void invert(std::vector<double>& on_pattern);

 private:
  ReducedFunction& function_;
  AssembledHessian& hessian_;
  const ReducedHessianSolver* original_;
  bool is_dense_ = original_ != nullptr ? original_->is_dense_ : function_.size() <= sizes::dense_if_full;
  std::optional<KktFactor> kkt_;
  std::optional<NullSpaceFactor> dense_;
};

}  // namespace yand
