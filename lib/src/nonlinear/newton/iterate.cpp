#include "nonlinear/newton/iterate.hpp"

namespace yand::nonlinear {

Formulation::Formulation(Box limits) : box(std::move(limits)) {
  for (Index k = 0; k < box.size(); ++k) {
    if (box.is_fixed(k)) continue;
    const bool has_lower = box.lower[k] > -infinity;
    const bool has_upper = box.upper[k] < infinity;
    if (has_lower) inequalities.push_back({k, 1, box.lower[k], !has_upper});
    if (has_upper) inequalities.push_back({k, -1, box.upper[k], !has_lower});
  }
}

Formulation::Formulation(const Box& limits, const WorkingSet& working_set)
    : box{Vector::Constant(limits.size(), -infinity), Vector::Constant(limits.size(), infinity)} {
  for (Index k = 0; k < box.size(); ++k) {
    if (working_set[k] != Side::none) box.lower[k] = box.upper[k] = limits.limit(k, working_set[k]);
  }
}

Vector Formulation::gaps(const Vector& v) const {
  Vector all(count());
  for (Index b = 0; b < count(); ++b)
    all[b] = inequalities[b].sign * (v[inequalities[b].k] - inequalities[b].limit);
  return all;
}

double Formulation::barrier(const Vector& v, const Vector& weights) const {
  const Vector all = gaps(v);
  double sum = -all.array().log().sum();
  for (Index b = 0; b < count(); ++b) sum += damping(b, weights) * all[b];
  return sum;
}

Vector Formulation::gap_changes(const Vector& move) const {
  Vector all(count());
  for (Index b = 0; b < count(); ++b) all[b] = inequalities[b].sign * move[inequalities[b].k];
  return all;
}

}  // namespace yand::nonlinear
