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
  /// Without `uses_hessian` the method needs Newton steps only for its verdict, and memory stays linear.
  SecondOrder(Workspace& workspace, const Options& options, bool uses_hessian)
      : workspace_(workspace), options_(options), uses_hessian_(uses_hessian) {}

  /// Ready at the point, so that a change of kind cannot come in the middle of a step.
  NewtonSystem& at(const Point& point);
  /// Where products leave the least eigenvalue in doubt, this factorises if that can be afforded.
  Curvature inspect(const Point& point);
  /// Turns from products to a factor, if the run has cost as much as the factorisations of a barrier would.
  void factor_if_repaid();

  /// Roughly the numbers read and written for one Newton step.
  double step_work();
  /// In the same units: one gradient, one solve with the present factor, and all that the run has counted.
  double gradient_work();
  double solve_work();
  double work_done();

  /// The backend that computes affine normals.
  Backend backend();
  /// The one used so far, if any.
  [[nodiscard]] std::optional<Backend> used_backend() const { return backend_; }
  [[nodiscard]] bool is_matrix_free() const { return matrix_free_; }

 private:
  void choose();
  void use_factor();
  void use_products(bool may_switch);
  bool may_assemble();
  bool factor_is_plainly_cheap();
  bool factor_pays_with_walls();
  bool worth_product(int in_this_solve);
  bool worth_inspecting(int done);
  /// In Hessian products.
  double verdict_allowance();
  /// The cost of one factorisation with its assembly, in Hessian products. Analyses the pattern.
  double factor_cost();

  Workspace& workspace_;
  const Options& options_;
  bool uses_hessian_;
  std::unique_ptr<NewtonSystem> system_;
  std::optional<Backend> backend_;
  bool matrix_free_ = false;
  Evaluations counted_;  // in work_
  double work_ = 0;
};

}  // namespace yand
