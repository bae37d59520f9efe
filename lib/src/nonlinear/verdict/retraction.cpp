#include "nonlinear/verdict/retraction.hpp"

namespace yand::nonlinear {

// Rows that depend on each other only on the feasible set need Levenberg and Marquardt's steps.
bool Retraction::retract(const WorkingSet& kept, Iterate& point) {
  constexpr double damping = 0.1;  // times the miss
  const Vector given = point.v;
  if (take_steps(kept, 0, point)) return true;
  point.v = given;
  forget_factor();
  return take_steps(kept, damping, point);
}

bool Retraction::take_steps(const WorkingSet& kept, double damping, Iterate& point) {
  constexpr int most_steps = 50;         // at a cusp they converge only linearly
  constexpr double least_noise = 1e-18;  // in units
  // Misses as multiples of their rounding errors: the goal, and what will do once steps no longer help.
  constexpr double few_roundings = 4;
  constexpr double many_roundings = 1e3;
  // Shares of the miss that a step leaves: with a fresh factor, and with one that is still good.
  constexpr double least_reduction = 0.9;
  constexpr double quick_reduction = 0.1;
  const Index n = program_.variables();
  const Box& box = program_.box;
  WorkingSet& set = set_ = kept;
  double before = infinity;
  bool is_fresh = false;
  misses_.setZero(program_.rows());
  for (int step = 0; step < most_steps; ++step) {
    for (Index j = 0; j < n; ++j) {
      if (point.v[j] < box.lower[j] || point.v[j] > box.upper[j]) before = infinity;
      if (point.v[j] < box.lower[j]) set[j] = Side::lower;
      if (point.v[j] > box.upper[j]) set[j] = Side::upper;
      if (set[j] != Side::none) point.v[j] = box.limit(j, set[j]);
    }
    if (!program_.evaluate(point)) return false;
    const Vector noise = program_.row_noise_at(point);
    misses_.setZero(program_.rows());
    for (Index i = 0; i < program_.rows(); ++i) {
      Side& side = set[n + i];
      const Side given = side;
      if (side == Side::none && point.c[i] < box.lower[n + i] - noise[i]) side = Side::lower;
      if (side == Side::none && point.c[i] > box.upper[n + i] + noise[i]) side = Side::upper;
      if (side != Side::none) misses_[i] = point.c[i] - box.limit(n + i, side);
      if (side != given) before = infinity;
    }
    const double excess =
        misses_.cwiseAbs()
            .cwiseQuotient(noise + least_noise * program_.strict_row_units(point) +
                           Vector::Constant(noise.size(), std::numeric_limits<double>::min()))
            .maxCoeff();
    const double miss = safe_norm(misses_.cwiseProduct(program_.row_weights()));
    if (excess <= few_roundings) return program_.is_feasible(point);
    if (is_fresh && !(miss < least_reduction * before))
      return excess <= many_roundings && program_.is_feasible(point);
    is_fresh = set != factored_ || !(miss < quick_reduction * before);
    before = miss;
    if (is_fresh) {
      face_.emplace(box, factored_ = set);
      system_.move_to(point, KktSystem::Curvature::none);
      if (!system_.factor(*face_, point, {1, damping * std::min(miss, 1.0)})) {
        factored_.clear();
        return false;
      }
    }
    point.v.head(n) += system_.solve({Vector::Zero(box.size()), misses_, {}}).v.head(n);
  }
  return false;
}

double Retraction::f_error(const Iterate& point) {
  Vector unused;
  return program_.objective.rounding_error(point.x(), point.f, unused) +
         point.y.cwiseAbs().dot(misses_.cwiseAbs() + program_.row_noise_at(point));
}

}  // namespace yand::nonlinear
