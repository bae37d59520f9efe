#pragma once

#include <memory>

#include "linalg/hessian_factor.hpp"
#include "linalg/hessian_products.hpp"
#include "linalg/preconditioner.hpp"

namespace yand {

/// The costly linear algebra of one run, built when first asked for and shared by all who ask.
class Workspace {
 public:
  Workspace(Evaluator& evaluator, Preconditioner kind) : evaluator_(evaluator), kind_(kind) {}

  Evaluator& evaluator() { return evaluator_; }

  const HessianOutline& outline() {
    if (!outline_) outline_ = evaluator_.objective().hessian_outline();
    return *outline_;
  }
  AssembledHessian& hessian() {
    if (evaluator_.region() == nullptr) return whole_hessian();
    if (!hessian_) hessian_ = std::make_unique<AssembledHessian>(evaluator_, &whole_hessian());
    return *hessian_;
  }
  /// Across the face too.
  AssembledHessian& whole_hessian() {
    if (!whole_) whole_ = std::make_unique<AssembledHessian>(evaluator_);
    return *whole_;
  }
  HessianFactor& factor() {
    if (!factor_) factor_ = std::make_unique<HessianFactor>(evaluator_, hessian());
    return *factor_;
  }
  HessianProducts& products() { return products_; }

  HessianPreconditioner& preconditioner() {
    if (!preconditioner_) preconditioner_ = std::make_unique<HessianPreconditioner>(evaluator_, kind_);
    return *preconditioner_;
  }

 private:
  Evaluator& evaluator_;
  Preconditioner kind_;
  HessianProducts products_{evaluator_};
  std::optional<HessianOutline> outline_;
  std::unique_ptr<AssembledHessian> whole_;
  std::unique_ptr<AssembledHessian> hessian_;
  std::unique_ptr<HessianFactor> factor_;
  std::unique_ptr<HessianPreconditioner> preconditioner_;
};

}  // namespace yand
