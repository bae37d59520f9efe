#include "nonlinear/steps/curve_search.hpp"

#include <algorithm>

#include "nonlinear/steps/boundary.hpp"

namespace yand::nonlinear {

CurveSearch::Line CurveSearch::line_from(const Iterate& point, const Residual& residual,
                                         const PrimalDual& move) const {
  const Vector gaps = formulation_.gaps(point.v);
  const Vector changes = formulation_.gap_changes(move.v);
  double slope = point.g.dot(move.v.head(point.variables()));
  for (Index b = 0; b < gaps.size(); ++b)
    slope += mu_.value() * changes[b] * (formulation_.damping(b, program_.weights) - 1 / gaps[b]);
  return {point,
          {Merit(program_, formulation_, point), mu_.value(), slope, program_.f_unit},
          residual.primal.cwiseAbs()};
}

double CurveSearch::fraction() const {
  return std::max(program_.policy.fraction_to_boundary, 1 - mu_.value() / program_.f_unit);
}

double CurveSearch::longest_on(const Iterate& point, const Curve& curve) const {
  return longest_step(formulation_.gaps(point.v), formulation_.gap_changes(curve.first.v),
                      curve.second ? formulation_.gap_changes(curve.second->v) : Vector(), fraction());
}

double CurveSearch::error_at(const Line& line, const Iterate& point) const {
  return program_.error(program_.residual(point, formulation_, mu_.value()), line.from);
}

void CurveSearch::move_along(const Iterate& point, const Curve& curve, double length, Iterate& trial) const {
  const double dual =
      longest_step(point.z, curve.first.z, curve.second ? curve.second->z : Vector(), fraction());
  trial.v = point.v + length * curve.first.v;
  trial.y = point.y + length * curve.first.y;
  trial.z = point.z + dual * curve.first.z;
  if (curve.second) {
    trial.v += length * length * curve.second->v;
    trial.y += length * length * curve.second->y;
    trial.z += dual * dual * curve.second->z;
  }
  keep_inside(formulation_, trial.v);
}

// The linearised conditions, with their regularisation, predict (1 − t) times the residual.
std::optional<Curve> CurveSearch::with_second_order(const Iterate& point, const Residual& residual,
                                                    const Curve& curve, double length, Iterate& trial) {
  Vector own_z = std::exchange(trial.z, point.z + length * curve.first.z);
  if (curve.second) trial.z += length * length * curve.second->z;
  Residual beyond = program_.residual(trial, formulation_, mu_.value());
  trial.z = std::move(own_z);
  const KktSystem::Regularization added = system_.regularization();
  beyond.dual.head(point.variables()) += added.shift * system_.metric.cwiseProduct(trial.x() - point.x());
  beyond.primal += added.dual * (trial.y - point.y).cwiseQuotient(program_.row_weights().cwiseAbs2());
  for (const auto part : {&Residual::dual, &Residual::primal, &Residual::complementarity})
    beyond.*part = (beyond.*part - (1 - length) * (residual.*part)) / (length * length);
  Curve corrected{curve.first, system_.solve(beyond)};
  PrimalDual& second = corrected.second.value();
  if (curve.second) second.add(1, *curve.second);
  if (!second.v.allFinite() || !second.z.allFinite()) return std::nullopt;
  return corrected;
}

// The filter alone would take any violation for the least decrease of f.
bool CurveSearch::accepts(const Line& line, double length, Iterate& trial) {
  constexpr double free_infeasibility = 1e-3;  // a price on less would bring back the Maratos effect
  constexpr double leap = 10;
  reset_slacks(formulation_, trial);
  const Merit reached(program_, formulation_, trial);
  const Merit& before = line.goal.current;
  if (reached.infeasibility > std::max(before.infeasibility, free_infeasibility)) {
    const double worth = trial.y.cwiseAbs().dot((trial.c - trial.slacks()).cwiseAbs() - line.misses);
    const bool is_leap = reached.infeasibility > leap * before.infeasibility;
    if ((is_leap ? program_.policy.leap_price : program_.policy.violation_price) * worth >
        before.barrier_function(line.goal.mu) - reached.barrier_function(line.goal.mu))
      return false;
  }
  return filter_.accepts(line.goal, length, reached);
}

bool CurveSearch::try_point(const Line& line, const Curve& curve, double length, Iterate& trial) {
  move_along(line.from, curve, length, trial);
  return program_.evaluate_values(trial) && accepts(line, length, trial) && program_.evaluate(trial);
}

double CurveSearch::search_corrected(const Line& line, const Curve& corrected, double length,
                                     const Iterate* rival, Iterate& trial) {
  const Index n = program_.variables();
  // Where the second term outweighs the first, the curve says nothing.
  const double trusted = safe_norm(corrected.first.v.head(n)) / safe_norm(corrected.second.value().v.head(n));
  for (double reach = std::min(longest_on(line.from, corrected), trusted); reach >= length / 2; reach /= 2) {
    if (try_point(line, corrected, reach, trial) &&
        (rival == nullptr || error_at(line, trial) < error_at(line, *rival)))
      return reach;
    if (rival != nullptr) break;
  }
  return 0;
}

double CurveSearch::search(const Iterate& current, const Residual& residual, Curve curve, Iterate& next) {
  constexpr double shortest_corrected =
      1e-3;  // what is nonlinear in a shorter step is lost in rounding error
  constexpr double least_reduction = 0.9;
  const Line line = line_from(current, residual, curve.first);
  const auto take = [&](double length) {
    filter_.take(line.goal, length, Merit(program_, formulation_, next));
    return length;
  };
  double length = longest_on(current, curve);
  if (program_.options.method == Method::yand && length > shortest_corrected) {
    move_along(current, curve, length, next);
    if (program_.evaluate(next)) {
      const std::optional<Curve> corrected = with_second_order(current, residual, curve, length, next);
      Iterate trial;
      const bool is_accepted = accepts(line, length, next);
      if (const double reach =
              corrected ? search_corrected(line, *corrected, length, is_accepted ? &next : nullptr, trial)
                        : 0;
          reach > 0) {
        std::swap(next, trial);
        return take(reach);
      }
      if (is_accepted) return take(length);
    }
  } else if (length > 0 && try_point(line, curve, length, next)) {
    return take(length);
  }
  curve.second.reset();
  const double longest = longest_on(current, curve);
  for (length = std::min(length / 2, longest); length > filter_.least_length(line.goal); length /= 2) {
    if (try_point(line, curve, length, next)) return take(length);
  }
  // Close to a solution, rounding may hide the gain from the filter.
  move_along(current, curve, longest, next);
  return program_.evaluate(next) && error_at(line, next) < least_reduction * error_at(line, current) ? longest
                                                                                                     : 0;
}

std::int64_t CurveSearch::refine(Iterate& point) {
  constexpr double shortest_chord = 0.3;  // one that a limit cuts shorter needs a new Σ
  constexpr double least_reduction = 0.95;
  constexpr double least_error = 1e-14;
  const std::int64_t most =
      program_.is_small() ? program_.policy.inner_steps : program_.policy.inner_steps_if_large;
  Residual residual = program_.residual(point, formulation_, mu_.value());
  double error = program_.error(residual, point);
  std::int64_t steps = 0;
  Iterate trial;
  while (steps < most && error > least_error) {
    if (error < mu_.value() / program_.f_unit) {
      if (system_.was_convexified() || !mu_.lower()) break;
      residual = program_.residual(point, formulation_, mu_.value());
      error = program_.error(residual, point);
    }
    const Curve chord{system_.solve(residual), {}};
    const double length = longest_on(point, chord);
    if (length < shortest_chord) break;
    move_along(point, chord, length, trial);
    if (!program_.evaluate(trial) || !accepts(line_from(point, residual, chord.first), length, trial)) break;
    residual = program_.residual(trial, formulation_, mu_.value());
    const double before = std::exchange(error, program_.error(residual, point));
    if (!(error < before)) break;
    std::swap(point, trial);
    ++steps;
    if (error > least_reduction * before) break;
  }
  return steps;
}

}  // namespace yand::nonlinear
