#pragma once

#include <cstddef>
#include <cstdint>

namespace yand {

/// The choices of the solver for nonlinear constraints. Sizes are in the units of `nonlinear::Program`. A
/// number with no reason of its own did best on CUTEst's problems from perturbed starts, and on large models.
struct NonlinearPolicy {
  /// A gradient of f between 1 and this keeps the user's unit. A row's unit is always its gradient.
  double steepest_gradient = 10;
  /// A unit follows its gradient once they differ by this factor. Each change restarts the filter.
  double unit_drift = 100;

  /// How far inside their limits the variables and the slacks begin.
  double variable_push = 0.03;
  double inner_push = 1e-3;  ///< the share of that for a variable that is inside already
  double slack_push = 0.01;
  double first_mu = 1;
  /// Rows may leave no interior, as xy ≤ 0 does with x, y ≥ 0. So the barrier sees them this much wider.
  double row_relaxation = 1e-11;
  /// Larger estimates come from rows that nearly depend on each other, and would spoil the Hessian.
  double largest_first_multiplier = 1e3;

  /// Mehrotra's rule gives μ this power of the share of the gap that an affine step leaves, within limits.
  double centring_power = 2;
  double least_centring = 1e-3;
  double least_centring_if_shifted = 0.2;
  /// That rule goes on while the error is below the worst of so many steps.
  std::size_t error_memory = 4;
  /// μ never rises above this multiple of the first mean of gap · z.
  double mu_growth = 10;
  double fraction_to_boundary = 0.95;

  /// A step that would give a larger multiplier is taken again, with rows that yield as under a penalty.
  double elastic_multiplier = 1e6;
  /// Some later attempts have this dual regularisation throughout, times the violation. It tames rows that
  /// are dependent only on the feasible set, but slows a problem whose multipliers are truly large.
  double later_elasticity = 1e-4;
  /// A step that adds to the violation must lower f by this share of what the multipliers say that is worth.
  double violation_price = 0.3;
  /// The same for a step that multiplies the violation.
  double leap_price = 1.1;
  /// An affine correction beyond this share of Newton's step is outside the model, and is left out.
  double longest_correction = 0.5;
  /// Chord steps after a step. In a large problem one costs a good part of a factorisation.
  std::int64_t inner_steps = 12;
  std::int64_t inner_steps_if_large = 3;

  /// The errors below which Newton's method on the face is first tried. A try that fails is wasted, and a
  /// large problem's working set is harder to guess.
  double face_error = 10;
  double face_error_if_large = 1e-4;
  double face_error_without_inequalities = 0.1;
  /// After a failed try, the error must fall to this share.
  double face_retry = 0.2;

  /// So many very short steps in a row, or steps without progress, call for restoration.
  int most_short_steps = 8;
  int most_idle_steps = 50;
  int most_restorations = 12;
  /// Restoration ends at this share of the infeasibility.
  double restored_share = 0.1;
};

}  // namespace yand
