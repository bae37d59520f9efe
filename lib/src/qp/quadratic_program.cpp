// The primal-dual active-set method: solve with the working set as equalities, then add every constraint that
// is violated and drop every one whose multiplier has the wrong sign.
#include "qp/quadratic_program.hpp"

namespace yand {
namespace {

/// Where the solution on the face is not unique, this is the one nearest to `centre`.
void solve_on_face(const QuadraticProgram& problem, const QpPoint& centre, QpPoint& point) {
  const Index size = problem.variables();
  point.step = centre.step;
  point.multipliers = centre.multipliers;
  for (Index k = 0; k < problem.box.size(); ++k) {
    if (point.working_set[k] == Side::none) point.multipliers[k] = 0;
    if (point.working_set[k] != Side::none && k < size)
      point.step[k] = problem.box.limit(k, point.working_set[k]);
  }
  Vector both = problem.values_at(point.step, point.multipliers);
  both.head(size) = -problem.lagrangian_gradient(point.step, point.multipliers);
  for (Index k = size; k < both.size(); ++k)
    both[k] = point.working_set[k] == Side::none ? 0 : problem.box.limit(k, point.working_set[k]) - both[k];
  problem.factor.solve(both);
  point.step += both.head(size);
  point.multipliers.tail(problem.rows()) -= both.tail(problem.rows());
  point.multipliers.head(size) = problem.lagrangian_gradient(point.step, point.multipliers);
}

struct Changes {
  Index count = 0;
  bool misses_row = false;  ///< the working set contradicts itself
};

Changes update_working_set(const QuadraticProgram& problem, QpPoint& point) {
  const QpPolicy& policy = problem.factor.policy;
  const Index size = problem.variables();
  const SparseRows& rows = problem.factor.rows();
  const Vector values = problem.values_at(point.step, point.multipliers);
  const Vector row_sizes = rows.sizes_with_traces(point.step);
  Vector gradient_sizes = problem.gradient.cwiseAbs() + point.multipliers.head(size).cwiseAbs();
  rows.add_sizes(point.multipliers.tail(problem.rows()), gradient_sizes);
  const Vector multiplier_sizes =
      rows.with_multiplier_sizes(gradient_sizes, problem.factor.scaling().head(size));
  Changes changes;
  for (Index k = 0; k < values.size(); ++k) {
    const auto margin = [&](double share) {
      return k < size ? 0 : share * row_sizes[k - size] + problem.row_noise[k - size];
    };
    const Side side = point.working_set[k];
    Side next = side;
    if (side == Side::none) {
      point.multipliers[k] = 0;
      if (values[k] < problem.box.lower[k] - margin(policy.primal_tolerance)) next = Side::lower;
      if (values[k] > problem.box.upper[k] + margin(policy.primal_tolerance)) next = Side::upper;
    } else {
      const double gap = inward(side, values[k] - problem.box.limit(k, side));
      const bool has_wrong_sign =
          inward(side, point.multipliers[k]) < -policy.dual_tolerance * multiplier_sizes[k];
      if (!problem.box.is_fixed(k) && (has_wrong_sign || gap > margin(policy.working_row_tolerance)))
        next = Side::none;
      changes.misses_row = changes.misses_row || !(std::abs(gap) <= margin(policy.working_row_tolerance));
    }
    changes.count += next != side ? 1 : 0;
    point.working_set[k] = next;
  }
  return changes;
}

}  // namespace

Vector QuadraticProgram::lagrangian_gradient(const Vector& step, const Vector& multipliers) const {
  Vector result = gradient;
  factor.rows().subtract_transposed(multipliers.tail(rows()), result);
  if (!step.isZero(0)) result += factor.hessian_times(step) + shift.cwiseProduct(step);
  return result;
}

Vector QuadraticProgram::values_at(const Vector& step, const Vector& multipliers) const {
  Vector values = factor.rows().extended(step);
  values.tail(rows()) += dual_regularization * multipliers.tail(rows());
  return values;
}

QpStatus solve_by_active_set(const QuadraticProgram& problem, int patience, QpPoint& point) {
  constexpr double progress_ratio = 0.7;  // of the fewest changes so far
  const QpPoint centre = point;
  double fewest = infinity;
  for (int left = patience; left >= 0;) {
    if (!problem.factor.factor(problem.diagonal_for(point.working_set),
                               problem.is_convex ? std::numeric_limits<int>::max() : 0))
      return problem.is_convex ? QpStatus::inexact : QpStatus::indefinite;
    solve_on_face(problem, centre, point);
    if (!point.step.allFinite()) break;
    const Changes changes = update_working_set(problem, point);
    if (changes.count == 0) return changes.misses_row ? QpStatus::inexact : QpStatus::solved;
    if (static_cast<double>(changes.count) > progress_ratio * fewest) --left;
    fewest = std::min(fewest, static_cast<double>(changes.count));
  }
  return QpStatus::inexact;
}

QpStatus solve_qp(const QuadraticProgram& problem, QpPoint& point) {
  point.step = Vector::Zero(problem.variables());
  for (Index k = 0; k < problem.box.size(); ++k) {
    if (std::isinf(problem.box.limit(k, point.working_set[k]))) point.working_set[k] = Side::none;
    if (problem.box.is_fixed(k)) point.working_set[k] = Side::lower;
  }
  const Vector guess = point.multipliers;
  const QpStatus status = solve_by_active_set(problem, problem.factor.policy.active_set_patience, point);
  if (status != QpStatus::inexact) return status;
  point.multipliers = guess;
  return solve_by_interior_point(problem, point);
}

}  // namespace yand
