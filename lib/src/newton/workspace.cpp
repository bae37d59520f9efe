#include "newton/workspace.hpp"

#include <cmath>

namespace yand {

const HessianOutline& Workspace::outline() {
  if (!outline_ && original_ != nullptr) outline_ = original_->outline_;
  if (!outline_) outline_ = function_.evaluator.objective().hessian_outline();
  return *outline_;
}

AssembledHessian& Workspace::hessian() {
  if (function_.polyhedron() == nullptr) return full_hessian();
  if (!hessian_) hessian_.emplace(function_, &full_hessian());
  return *hessian_;
}

AssembledHessian& Workspace::full_hessian() {
  if (!full_) full_.emplace(function_);
  return *full_;
}

HessianFactor& Workspace::factor() {
  if (!factor_)
    factor_.emplace(function_, hessian(),
                    original_ != nullptr && original_->factor_ ? &*original_->factor_ : nullptr);
  return *factor_;
}

HessianPreconditioner& Workspace::preconditioner() {
  if (!preconditioner_) preconditioner_.emplace(function_, kind_);
  return *preconditioner_;
}

const Vector& Workspace::start_sizes(const Point& point) {
  if (start_sizes_.size() == 0 && original_ != nullptr) start_sizes_ = original_->start_sizes_;
  if (start_sizes_.size() == 0) start_sizes_ = (point.x.array() == 0).select(1, point.x.cwiseAbs());
  return start_sizes_;
}

bool Workspace::can_factor() {
  if (!std::isfinite(outline().assembly_work)) return false;
  const Elimination& plan = factor().plan();
  return plan.factor_entries <= policy.most_factor_entries && plan.flops <= policy.most_factor_flops;
}

Backend Workspace::exact_backend() {
  if (function_.has_rows()) return factor().reduced().is_dense() ? Backend::logdet : Backend::sparse;
  constexpr double nearly_full = 0.4;  // of N²; a dense factor has 0.5
  const auto size = static_cast<double>(function_.size());
  const bool is_full = factor().plan().factor_entries >= nearly_full * size * size;
  return size <= sizes::always_dense || (is_full && size <= sizes::dense_if_full) ? Backend::logdet
                                                                                  : Backend::sparse;
}

}  // namespace yand
