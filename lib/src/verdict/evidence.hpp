#pragma once

#include <optional>
#include <string>

#include "verdict/polynomial/certainty.hpp"

// What is known of a point where a run might end. It is plain data: `check_optimality` fills it in, `decide`
// judges it, and `word_verdict` puts the judgement into words.
namespace yand {

/// Why the point is checked.
enum class Trigger {
  tolerance_met,         ///< the gradient is within the user's tolerance
  small_step,            ///< the Newton step has become negligible
  no_step,               ///< the method finds no better point
  far_out,               ///< x or f has become enormous
  unbounded_subproblem,  ///< the quadratic model of f has no minimum in the feasible set
  review                 ///< the run is taking long
};

/// The eigenvalues of the Hessian.
enum class Signs { unresolved, positive, singular, mixed, negative };

/// What probes found on walking outwards from the point. Of several findings, the latest in this list stands.
enum class Terrain {
  not_probed,
  bowl,             ///< f rises on every side, as the Hessian predicts
  enclosed,         ///< f rises on every side, but not as the Hessian predicts
  valley,           ///< f is level both ways along some line or curve
  plateau,          ///< f is level only because an exponential or the like has died out
  not_attained,     ///< f rises one way, and is level for ever the other way: an asymptote
  domain_boundary,  ///< f is not finite just beside the point
  lower_point,      ///< there is a clearly lower point
  infimum_ahead,    ///< f goes on decreasing, ever more slowly
  unbounded_below   ///< f goes on decreasing without slowing, as far as double precision can follow it
};

struct Evidence {
  Trigger trigger = Trigger::no_step;
  Signs signs = Signs::unresolved;
  Terrain terrain = Terrain::not_probed;
  /// Without this, `enclosed` may also be a curved valley.
  bool followed_profiles = false;
  /// The slope is rounding error, or negligible beside the rise of f nearby.
  bool stationary = false;
  /// The Hessian is positive definite and hardly changes over the Newton step and its uncertainty. Newton's
  /// method then contracts, and by Kantorovich's theorem a minimiser lies within that step.
  bool contracts = false;
  /// f decreases without slowing as x closes in on the point.
  bool pole = false;
  Certainty proof = Certainty::none;
  /// The formula proves that f has a lower bound.
  bool bounded_below = false;
  /// Rounding error has grown so much along the run that level ground means nothing.
  bool noise_exceeds_decrease = false;
  /// Many steps together have decreased f by only a sliver of what one Newton step predicts.
  bool futile = false;
  /// f is as good as down to the formula's lower bound, and closes the gap only as a power of the step count.
  bool creeps = false;
  /// The lower point lies much further on than the run could get in as many steps again.
  bool long_way_down = false;
  /// It is hardly lower, but much nearer to the start: f only seemed to level off towards infinity.
  bool leads_back = false;
  /// The fixed step of the options has led to a value that is not finite, or far upwards.
  bool fixed_step_failed = false;

  bool has_tolerance = false;
  bool may_escape = false;     ///< the options allow a step to a point that a probe found
  bool escapes_spent = false;  ///< there is no such point, or many such steps have achieved next to nothing

  /// The operations to blame, with their places. Empty where there is none, or no formula.
  std::string kink, saturated, fault;
  bool fault_overflows = false;
  bool has_formula = false;
  /// T_k, if the published algorithm has jammed.
  std::optional<double> jam;

  bool is_constrained = false;
  /// An inequality is active, but its multiplier cannot be told from zero.
  bool has_weakly_active = false;

  // Figures for the message, with f in the user's own sense.
  double f = 0;
  double f_error = 0;
  double explained = 0;  ///< how much lower the minimum may be, for the Newton step that was not taken
  double above_bound = 0;
  double gradient_norm = 0;
  double size = 0;           ///< the largest coordinate
  double relative_step = 0;  ///< the Newton step, relative to x
  double witness_f = 0;      ///< the lowest value on a way down without end
  double witness_size = 0;
};

}  // namespace yand
