#pragma once

#include <cstddef>
#include <cstdint>

namespace yand::global {

/// The numbers that steer a global search. None of them bears on whether a bound is true. Work is counted in
/// flops, about 3e10 of them to a second, and not by the clock, so that a run can be repeated.
struct Policy {
  /// For a relaxation, or for the open nodes. Less is used where the machine has less.
  double most_bytes = 4e9;
  /// For one relaxation without a time limit: about a quarter of an hour.
  double most_flops = 3e13;
  /// Turns a time limit into flops. It is on the quick side, since an unfinished relaxation still gives a
  /// bound.
  double flops_per_second = 6e10;
  /// A relaxation this cheap, about 2 ms, comes before any branching.
  double cheap_flops = 5e7;
  /// One this costly, about half a second, comes after some descents and a weaker relaxation, each with this
  /// share of its work.
  double costly_flops = 1.5e10;
  double warm_up_share = 0.1;
  /// With so many columns, even to set a relaxation up takes a tenth of a second, and so some descents come
  /// first.
  int many_columns = 20'000;
  /// What a column takes once it is multiplied out, and has its place in the smallest relaxation.
  double bytes_for_column = 1500;
  /// Products of coefficients in multiplying a formula out, and entries of a Hessian: a few seconds.
  double most_expansion_work = 3e7;
  /// Above it, a basis of monomials is too ill-conditioned for doubles.
  double highest_degree = 60;
  /// Before a relaxation, the tree gets this share of its work.
  double tree_share = 0.5;

  /// A stronger relaxation has paid if it leaves less than this share of the gap.
  double level_gain = 0.8;
  /// Relaxations of the whole problem, and among them new frames and radii. These could take turns for ever.
  int most_levels = 16;
  int most_recentrings = 2;
  int most_radii = 3;
  /// A relaxation of an excerpt may take this many times the work of the whole one that it came from.
  double excerpt_multiple = 8;

  /// The inverse of the simplex method is dense.
  int most_linearized_columns = 1500;
  /// Without rows, a long formula in few variables, such as a fit, is bounded more quickly by its slopes.
  int most_columns_for_variable = 60;
  /// With more variables than this under nonlinear operations, branching would never end.
  int most_branched_variables = 200;
  /// With up to this many, it often ends within a second.
  int few_branched_variables = 50;
  /// A node's linear relaxation is built again while a range loses this share, up to so many times.
  double tightening_share = 0.3;
  int most_tightenings = 4;
  /// Tightening ends after about 30 ms in one node.
  double most_tightening_flops = 1e9;
  /// Sums of squares are kept in the nodes while they leave less than this share of the other bounds' gap.
  double squares_gain = 0.5;
  /// They are solved to this share of the node's gap, which is enough to order the nodes and to branch.
  double node_accuracy = 0.05;
  std::size_t largest_batch = 32;
  /// So much work on boxes without an end, about a tenth of a second, shows that dividing does not close
  /// them.
  double most_endless_flops = 3e9;

  /// For every descent but the first. One that takes longer is creeping along a valley.
  std::int64_t most_iterations = 200;
  /// The tree starts descents often while it is small, and then about every 10 ms.
  double least_flops_between_descents = 2e7;
  double most_flops_between_descents = 3e8;
  /// Draws from the moments of one relaxation.
  int draws = 8;
  /// Without a proof, the search for a better point ends after so many descents in vain.
  int patience = 100;
  /// The same for a look around between relaxations. It is one round of the kinds of perturbation.
  int quick_look = 8;
};

}  // namespace yand::global
