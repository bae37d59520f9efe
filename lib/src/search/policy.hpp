#pragma once

namespace yand {

struct SearchPolicy {
  /// Of a Wolfe search: enough to bisect down to rounding error, after finding the scale.
  int most_trials = 80;
  /// Times the size of x: enough to show that f is unbounded, and short of overflow.
  double longest_move = 1e31;
  /// Far along a line a polynomial's coefficients cancel. So f itself must show this share of the reduction
  /// that they predict.
  double confirmed_share = 0.5;

  /// Where f is undefined on a blocking constraint, a step goes this share of the way there.
  double fraction_to_boundary = 0.99;
  int most_arc_trials = 40;
  /// As ratios of the actual reduction to the one that the gradient predicts. Above the first, a longer step
  /// on the projection arc may well do better. Above the second, no shorter one is tried.
  double arc_extension_ratio = 0.7;
  double arc_acceptance_ratio = 0.25;

  /// A step in a subspace is skipped if it predicts less than this share of the iteration's decrease so far,
  /// which is near rounding error.
  double least_subspace_reduction = 1e-12;
  /// Wolfe's c2 for such a step. It is moderate, since the next step corrects this one.
  double subspace_c2 = 0.3;
};

}  // namespace yand
