#pragma once

#include <cstdint>

namespace yand {

/// Work is counted in numbers read or written, and shifts are relative to the Hessian's diagonal scaling.
struct MethodPolicy {
  // When a step no longer matters.
  /// A step of this size relative to x leaves it with more digits than any data has.
  double negligible_step = 1e-11;
  /// At a singular minimum x is determined to about √ε at best, and the steps shrink only slowly.
  double negligible_singular_step = 1e-7;
  /// A decrease of this share of the run's total is lost in the rounding of that total.
  double negligible_decrease = 1e-16;
  /// Newton's method leaves a regular minimum's neighbourhood behind in fewer such decreases than this.
  int slow_convergence_steps = 3;

  // The default step.
  /// Wolfe's c2 on each line. It is small, so that the lines are compared near their best.
  double line_c2 = 0.1;
  /// Each costs a Hessian product per direction, which on a large problem soon rivals a new iteration.
  int subspace_steps_if_small = 4;
  int subspace_steps_if_large = 2;
  /// An optional direction pays if it multiplies the decrease by this. A smaller advantage is also won by the
  /// steps in the subspace, which cost less.
  double paying_ratio = 1.2;
  /// One that does not pay waits this many iterations, so that trials take at most a fifth of the work.
  int trial_interval = 4;
  /// With up to this much work in a Hessian product, the Jacobian takes about a millisecond.
  double quick_jacobian_work = 3e4;
  /// A larger one takes as long as this many iterations to set up, which a short run should not pay.
  int jacobian_setup_iterations = 3;

  // L-BFGS steps between second-order iterations.
  /// They count as iterations. So there are none under a lower limit, which was set with others in mind.
  std::int64_t least_max_iter_for_lbfgs = 5000;
  /// Work that is worth saving: about two milliseconds for an iteration, and twenty for the run so far.
  double least_iteration_work = 2.5e6;
  double least_run_work = 2e7;
  /// An iteration must cost this many L-BFGS steps. Far from a minimiser they achieve about as much.
  double least_steps_per_iteration = 15;
  /// The work of a trial burst, in iterations. A shorter one ends before its memory has learnt much.
  double least_burst_effort = 2;
  /// With a greater shift, the factor preconditions little better than the diagonal.
  double greatest_preconditioner_shift = 1e-2;
  int greatest_size_without_lbfgs = 30;  ///< variables; Newton's steps cost little more than a gradient
  double burst_growth = 3;  ///< while bursts pay, so that iterations take a small share of a long descent
  double burst_contraction = 0.2;  ///< a burst goes on if its decreases shrink by this in an iteration's work
  /// Where a factor needs no shift, Newton's method gains digits, and a burst must soon do as well.
  double rival_effort = 0.25;
  double rival_contraction = 1e-3;

  // QP steps.
  /// It makes the minimiser of a singular subproblem unique.
  double least_qp_shift = 1e-14;
  /// After this many changes of the working set in a row, a factor may repay its cost.
  int changes_before_factor = 8;
  /// Of a failed subproblem, with more shift: that brings a minimiser nearer which is too far away to find.
  int qp_retries = 2;
};

}  // namespace yand
