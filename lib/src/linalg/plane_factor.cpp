#include "linalg/plane_factor.hpp"

namespace yand {

KktFactor& PlaneFactor::kkt(const Elimination* plan) {
  if (!kkt_) kkt_.emplace(evaluator_, hessian_.pattern(), evaluator_.region()->set.rows, plan);
  return *kkt_;
}

bool PlaneFactor::factor(const Vector& shift, const PivotPolicy& policy, Pivots& pivots) {
  const Region& region = *evaluator_.region();
  const Index size = evaluator_.size();
  const Vector added = shift.size() > 0 ? shift : Vector::Zero(size);
  pivots.start(policy, nullptr);
  if (is_dense_) {
    ++evaluator_.counts.factorizations;
    const Vector& values =
        dense_.emplace(region, hessian_.dense() + Matrix(added.asDiagonal()), hessian_.scale() + added)
            .eigenvalues();
    pivots.negative = static_cast<int>((values.array() < -negligible_pivot).count());
    if (values.size() > 0) pivots.smallest = values.cwiseAbs().minCoeff();
    return values.allFinite() && pivots.negative <= policy.max_negative && pivots.smallest > negligible_pivot;
  }
  Vector diagonal = Vector::Constant(region.set.box.size(), infinity);
  for (Index k = 0; k < diagonal.size(); ++k) {
    if (region.holds(k) == (k >= size)) diagonal[k] = k < size ? added[k] : 0;
  }
  kkt().assign(hessian_.values(), hessian_.scale());
  const std::optional<int> negative = kkt().factor(diagonal, policy.max_negative);
  pivots.negative = negative.value_or(1);
  pivots.smallest = negative ? 1 : 0;  // the regularisation hides how small they are
  return negative.has_value();
}

Vector PlaneFactor::solve(const Vector& b) {
  if (dense_ && is_dense_) return dense_->solve(b);
  Vector both = Vector::Zero(b.size() + kkt().rows().count());
  both.head(b.size()) = b;
  kkt().solve(both);
  return both.head(b.size());
}

void PlaneFactor::invert(std::vector<double>& on_pattern) {
  if (!dense_ || !is_dense_) return kkt().invert(on_pattern);
  const Matrix inverse = dense_->inverse();
  for_each_entry(hessian_.pattern(),
                 [&](int row, int column, int at) { on_pattern[at] = inverse(row, column); });
}

}  // namespace yand
