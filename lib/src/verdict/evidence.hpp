#pragma once

#include <optional>
#include <string>

// What is known of a point where a run might end. It is plain data: `gather_evidence` fills it in, `decide`
// judges it, and `word_verdict` puts the judgement into words.
namespace yand {

/// Why the question is asked.
enum class Occasion {
  tolerance_met,  ///< the gradient is within the user's tolerance
  small_step,     ///< the Newton step has become negligible
  no_step,        ///< the method finds no better point
  far_out,        ///< x or f has become enormous
  open_model,     ///< the quadratic model of f has no minimum in the feasible set
  review          ///< the run is taking long
};

/// The eigenvalues of the Hessian.
enum class Signs { unresolved, positive, singular, mixed, negative };

/// What probes found on walking outwards from the point. Of several findings, the latest in this list stands.
enum class Terrain {
  not_probed,
  bowl,         ///< f rises on every side, as the Hessian predicts
  enclosed,     ///< f rises on every side, but not as the Hessian predicts
  valley,       ///< f is level both ways along some line or curve
  plateau,      ///< f is level only because an exponential or the like has died out
  tail,         ///< f rises one way, and is level for ever the other way
  wall,         ///< f is not finite just beside the point
  dip,          ///< there is a clearly lower point
  fading_fall,  ///< f goes on falling, ever more slowly
  endless_fall  ///< f goes on falling without slowing, as far as double precision can follow it
};

struct Evidence {
  Occasion occasion = Occasion::no_step;
  Signs signs = Signs::unresolved;
  Terrain terrain = Terrain::not_probed;
  /// Without this, `enclosed` may also be a curved valley.
  bool followed_floors = false;
  /// The slope is rounding error, or negligible beside the rise of f nearby.
  bool stationary = false;
  /// The Hessian is positive definite and hardly changes over the Newton step and its uncertainty. Newton's
  /// method then contracts, and by Kantorovich's theorem a minimiser lies within that step.
  bool contracts = false;
  /// f falls without slowing as x closes in on the point.
  bool pole = false;
  /// The formula proves that f has a lower bound.
  bool bounded_below = false;
  /// Rounding error has grown so much along the run that level ground means nothing.
  bool drowned = false;
  /// Many steps together have gained only a sliver of what one Newton step promises.
  bool futile = false;
  /// f is as good as down to the formula's lower bound, and closes the gap only as a power of the steps
  /// taken.
  bool creeps = false;
  /// The lower point lies much further on than the run could get in as many steps again.
  bool long_way_down = false;
  /// The fixed step of the options has led to a value that is not finite, or far upwards.
  bool fixed_step_failed = false;

  bool has_tolerance = false;
  bool may_escape = false;     ///< the options allow a step to a point that a probe found
  bool escapes_spent = false;  ///< there is no such point, or many such steps have gained next to nothing

  /// The operations to blame, with their places. Empty where there is none, or no formula.
  std::string kink, saturated, fault;
  bool fault_overflows = false;
  bool has_formula = false;
  /// T_k, if the published algorithm has jammed.
  std::optional<double> jam;

  bool is_constrained = false;
  /// An inequality is active, but its multiplier cannot be told from zero.
  bool touches_wall = false;

  // Figures for the message, with f in the user's own sense.
  double f = 0;
  double f_error = 0;
  double explained = 0;  ///< how much lower the minimum may be, for the Newton step that was not taken
  double above_bound = 0;
  double slope = 0;
  double size = 0;           ///< the largest coordinate
  double relative_step = 0;  ///< the Newton step, relative to x
  double witness_f = 0;      ///< the lowest value on an endless or fading fall
  double witness_size = 0;
};

}  // namespace yand
