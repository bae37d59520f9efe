#pragma once

#include <optional>

#include "linalg/assembled_hessian.hpp"
#include "linalg/constrained/kkt_factor.hpp"
#include "linalg/constrained/null_space.hpp"

namespace yand {

/// Stands for K⁻¹ on a face that holds rows: P = Z (ZᵀKZ)⁻¹ Zᵀ for a basis Z of the face's directions, which
/// is the top left block of the inverse of [K Aᵀ; A 0].
class PlaneFactor {
 public:
  PlaneFactor(Evaluator& evaluator, AssembledHessian& hessian) : evaluator_(evaluator), hessian_(hessian) {}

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
  Evaluator& evaluator_;
  AssembledHessian& hessian_;
  bool is_dense_ = evaluator_.size() <= sizes::dense_if_full;
  std::optional<KktFactor> kkt_;
  std::optional<NullSpaceFactor> dense_;
};

}  // namespace yand
