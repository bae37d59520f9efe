// The primal-dual active-set method: solve on a face, then hold every constraint that is broken and release
// every one whose multiplier has the wrong sign.
#include "linalg/constrained/quadratic.hpp"

namespace yand {
namespace {

/// Where the solution on the face is not unique, this is the one nearest to `centre`.
void solve_on_face(const QuadraticProblem& problem, const QuadraticPoint& centre, QuadraticPoint& point) {
  const Index size = problem.variables();
  point.step = centre.step;
  point.multipliers = centre.multipliers;
  for (Index k = 0; k < problem.box.size(); ++k) {
    if (point.sides[k] == Side::none) point.multipliers[k] = 0;
    if (point.sides[k] != Side::none && k < size) point.step[k] = problem.box.limit(k, point.sides[k]);
  }
  Vector both = problem.values_at(point.step, point.multipliers);
  both.head(size) = -problem.slopes_at(point.step, point.multipliers);
  for (Index k = size; k < both.size(); ++k)
    both[k] = point.sides[k] == Side::none ? 0 : problem.box.limit(k, point.sides[k]) - both[k];
  problem.factor.solve(both);
  point.step += both.head(size);
  point.multipliers.tail(problem.rows()) -= both.tail(problem.rows());
  point.multipliers.head(size) = problem.slopes_at(point.step, point.multipliers);
}

struct Changes {
  Index count = 0;
  bool misses_row = false;  ///< the held constraints contradict each other
};

Changes update_sides(const QuadraticProblem& problem, QuadraticPoint& point) {
  // As shares of what is added up.
  constexpr double wrong_sign = 1e-12;
  constexpr double broken = 1e-14;
  constexpr double missed = 1e-11;
  const Index size = problem.variables();
  const SparseRows& rows = problem.factor.rows();
  const Vector values = problem.values_at(point.step, point.multipliers);
  const Vector row_sizes = rows.sizes_with_traces(point.step);
  Vector slope_sizes = problem.gradient.cwiseAbs() + point.multipliers.head(size).cwiseAbs();
  rows.add_sizes(point.multipliers.tail(problem.rows()), slope_sizes);
  const Vector multiplier_sizes =
      rows.with_multiplier_sizes(slope_sizes, problem.factor.stiffness().head(size));
  Changes changes;
  for (Index k = 0; k < values.size(); ++k) {
    const auto margin = [&](double share) {
      return k < size ? 0 : share * row_sizes[k - size] + problem.row_noise[k - size];
    };
    const Side side = point.sides[k];
    Side next = side;
    if (side == Side::none) {
      point.multipliers[k] = 0;
      if (values[k] < problem.box.lower[k] - margin(broken)) next = Side::lower;
      if (values[k] > problem.box.upper[k] + margin(broken)) next = Side::upper;
    } else {
      const double gap = pressure(side, values[k] - problem.box.limit(k, side));
      const bool pulls = pressure(side, point.multipliers[k]) < -wrong_sign * multiplier_sizes[k];
      if (!problem.box.is_fixed(k) && (pulls || gap > margin(missed))) next = Side::none;
      changes.misses_row = changes.misses_row || !(std::abs(gap) <= margin(missed));
    }
    changes.count += next != side ? 1 : 0;
    point.sides[k] = next;
  }
  return changes;
}

}  // namespace

Vector QuadraticProblem::slopes_at(const Vector& step, const Vector& multipliers) const {
  Vector slopes = gradient;
  factor.rows().subtract_transposed(multipliers.tail(rows()), slopes);
  if (!step.isZero(0)) slopes += factor.hessian_times(step) + shift.cwiseProduct(step);
  return slopes;
}

Vector QuadraticProblem::values_at(const Vector& step, const Vector& multipliers) const {
  Vector values = factor.rows().extended(step);
  values.tail(rows()) += softness * multipliers.tail(rows());
  return values;
}

Vector QuadraticProblem::diagonal_for(const Sides& sides) const {
  Vector diagonal = Vector::Constant(box.size(), infinity);
  for (Index k = 0; k < box.size(); ++k) {
    if (k < variables() && sides[k] == Side::none) diagonal[k] = shift[k];
    if (k >= variables() && sides[k] != Side::none) diagonal[k] = softness;
  }
  return diagonal;
}

QuadraticOutcome settle_face(const QuadraticProblem& problem, int patience, QuadraticPoint& point) {
  constexpr double fewer = 0.7;  // of the fewest changes so far
  const QuadraticPoint centre = point;
  double fewest = infinity;
  for (int left = patience; left >= 0;) {
    if (!problem.factor.factor(problem.diagonal_for(point.sides),
                               problem.is_convex ? std::numeric_limits<int>::max() : 0))
      return problem.is_convex ? QuadraticOutcome::unsettled : QuadraticOutcome::indefinite;
    solve_on_face(problem, centre, point);
    if (!point.step.allFinite()) break;
    const Changes changes = update_sides(problem, point);

    if (changes.count == 0)
      return changes.misses_row ? QuadraticOutcome::unsettled : QuadraticOutcome::solved;
    if (static_cast<double>(changes.count) > fewer * fewest) --left;
    fewest = std::min(fewest, static_cast<double>(changes.count));
  }
  return QuadraticOutcome::unsettled;
}

QuadraticOutcome solve_quadratic(const QuadraticProblem& problem, QuadraticPoint& point) {
  constexpr int patience = 2;
  point.step = Vector::Zero(problem.variables());
  for (Index k = 0; k < problem.box.size(); ++k) {
    if (std::isinf(problem.box.limit(k, point.sides[k]))) point.sides[k] = Side::none;
    if (problem.box.is_fixed(k)) point.sides[k] = Side::lower;
  }
  const Vector guess = point.multipliers;
  const QuadraticOutcome outcome = settle_face(problem, patience, point);
  if (outcome != QuadraticOutcome::unsettled) return outcome;
  point.multipliers = guess;
  return follow_barrier(problem, point);
}

}  // namespace yand
