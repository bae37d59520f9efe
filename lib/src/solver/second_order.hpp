#pragma once

#include <memory>

#include "direction/backend.hpp"
#include "linalg/newton_system.hpp"

namespace yand {

/// Provides Newton steps from a factorisation or from Krylov iterations. With the automatic backend it starts
/// with whichever looks cheaper, and moves to the factorisation when the products counted cost more than
/// that would. Work is counted, not timed, so that a run can be repeated.
class SecondOrder {
 public:
  SecondOrder(Workspace& workspace, const Options& options) : workspace_(workspace), options_(options) {}

  /// Ready at the point, so that a change of kind cannot come in the middle of a step.
  NewtonSystem& at(const Point& point);
  /// The backend that computes affine normals.
  Backend backend();
  /// The one used so far, if any.
  [[nodiscard]] std::optional<Backend> used_backend() const { return backend_; }
  [[nodiscard]] bool is_matrix_free() const { return matrix_free_; }

  /// The cost of one factorisation with its assembly, in Hessian products.
  double factor_cost();

 private:
  struct FactorIsCheaper {};

  void choose();
  void use_factor();
  void use_products(bool may_switch);
  void weigh(int in_this_solve, std::int64_t in_all);

  Workspace& workspace_;
  const Options& options_;
  std::unique_ptr<NewtonSystem> system_;
  std::optional<Backend> backend_;
  bool matrix_free_ = false;
  bool weighing_ = false;
};

}  // namespace yand
