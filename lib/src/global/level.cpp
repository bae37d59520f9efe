#include "global/level.hpp"

#include <algorithm>
#include <cmath>

namespace yand::global {
namespace {

bool descend_from_moments(SearchState& state, const Relaxation& relaxation, Random* random) {
  std::vector<double> x = state.incumbent.result().x;
  relaxation.suggest(x, random);
  return state.incumbent.descend_from(std::move(x));
}

/// Whether further iterations could change nothing that matters.
bool is_settled(const Relaxation& relaxation, const Incumbent& incumbent) {
  constexpr double share_of_tolerance = 0.05;
  constexpr double share_of_gap = 0.003;  // small enough for the moments to show where the gap comes from
  const double error = relaxation.gap() + std::abs(relaxation.value() - relaxation.bound());
  return std::isfinite(error) &&
         (error <= share_of_tolerance * incumbent.tolerance(relaxation.value()) ||
          (incumbent.exists() && error <= share_of_gap * (incumbent.cutoff() - relaxation.bound())));
}

/// It pauses now and then to report the bound and to descend from the means, so that a time limit loses
/// little.
void iterate(SearchState& state, const Formulation& formulation, Relaxation& relaxation) {
  constexpr double first_accuracy = 1e-3;
  constexpr double gap_ratio = 30;  // of the duality gap from one pause to the next
  const Incumbent& incumbent = state.incumbent;
  Random random(state.options.seed);
  double goal = first_accuracy * relaxation.objective_size();
  for (bool goes_on = true; goes_on && !state.is_satisfied(); goal = relaxation.gap() / gap_ratio) {
    const double cutoff = std::min(incumbent.cutoff(), above(state.form.objective.range(state.box())));
    goes_on = relaxation.advance(cutoff, goal, 0) && relaxation.bound() < cutoff;
    formulation.report(relaxation, false);
    // Even once the gap is closed, the means may lead to a point that is better by less than the gap.
    if (relaxation.value() + relaxation.gap() < incumbent.cutoff() || !goes_on)
      descend_from_moments(state, relaxation, nullptr);
    if (relaxation.bound() == -infinity || (goes_on && !is_settled(relaxation, incumbent))) continue;
    for (int failures = 0; failures < state.policy.draws && !state.is_done();)
      failures = descend_from_moments(state, relaxation, &random) ? 0 : failures + 1;
    goes_on = goes_on && !is_settled(relaxation, incumbent);
  }
}

}  // namespace

Level solve_level(SearchState& state, const Formulation& formulation, Relaxation& relaxation) {
  iterate(state, formulation, relaxation);
  const double cutoff = state.incumbent.cutoff();
  const double bound = relaxation.bound();
  const std::vector<double> variances = relaxation.variances();
  Level level{.bound = bound,
              .flops = relaxation.effort().flops,
              .is_accurate = is_settled(relaxation, state.incumbent),
              .spread = std::isfinite(bound) ? relaxation.spread() : std::vector<double>(variances.size()),
              .sparsity = formulation.sparsity,
              .frame = relaxation.frame()};
  level.is_tight = !level.is_accurate && std::isfinite(cutoff - bound) &&
                   cutoff - relaxation.value() < (cutoff - bound) / 2 + relaxation.gap();
  constexpr double undecided_share = 0.03;  // of the largest variance; the neighbours of its cause have less
  const double least = undecided_share * *std::ranges::max_element(variances);
  for (const double variance : variances)
    level.is_undecided.push_back(variance >= least || !level.is_accurate);
  return level;
}

// With the objective 0, any positive bound is a contradiction (Putinar, 1993).
void try_infeasibility(const Formulation& formulation, Effort allowance) {
  const PolynomialProgram& program = formulation.program();
  const auto relaxation =
      formulation.build({program.variables, {}, program.rows}, formulation.sparsity, allowance);
  if (!relaxation->is_built()) return;
  constexpr double last_gap = 1e-9;
  relaxation->advance(1, last_gap, 0);
  if (relaxation->bound() > 0) formulation.report(*relaxation, true);
}

// If f − ε |u|² ≥ λ, where u is the scaled distance from the incumbent, then every better point has
// ε |u|² ≤ cutoff − λ. That gives bounds to variables that lack them. In a small box, rounding also costs
// less.
void try_radius(SearchState& state, const Formulation& formulation, const Level& level, Effort allowance) {
  const double cutoff = state.incumbent.cutoff();
  const double gap = state.incumbent.value() - level.bound;
  if (!(gap > 0 && gap < infinity)) return;
  const Frame frame{state.incumbent.result().x, formulation.frame().scale};
  const std::vector<bool> is_present = formulation.program().objective_variables();
  const std::vector<bool> is_nonlinear = state.form.nonlinear_columns();
  Polynomial squares;
  std::vector<int> chosen;
  for (int j = 0; j < state.form.variables; ++j) {
    if (!is_nonlinear[j] || frame.scale[j] == 0 || (state.box()[j].is_finite() && !level.is_tight) ||
        (!is_present[j] && formulation.is_partial()))
      continue;
    const Polynomial u = frame.variable(j);
    squares.add(u * u);
    chosen.push_back(j);
  }
  if (chosen.empty()) return;
  // ε / gap is about 1 / |u|² at the rim, as long as so large an ε does not lower the bound much.
  constexpr double small_ball = 1e3;   // a thirtieth of the frame gains several digits
  constexpr double large_ball = 1e-3;  // for a polynomial that grows slowly
  for (const double weight : {(level.is_tight ? small_ball : 1) * gap, large_ball * gap}) {
    PolynomialProgram tilted = formulation.program();
    tilted.objective.add(squares, -weight);
    const auto relaxation = formulation.build(tilted, formulation.sparsity, allowance);
    if (!relaxation->is_built()) return;
    for (bool goes_on = true; goes_on && relaxation->bound() == -infinity;)
      goes_on = relaxation->advance(cutoff, 0, state.policy.node_accuracy);
    if (relaxation->bound() == -infinity) continue;
    const double radius = enclose(Op::sqrt, (Interval(cutoff) - relaxation->bound()) / weight).high;
    Box ball(state.form.variables, Interval::whole());
    for (const int j : chosen) ball[j] = Interval(-radius, radius) * frame.scale[j] + frame.centre[j];
    return state.narrow_box(ball);
  }
}

}  // namespace yand::global
