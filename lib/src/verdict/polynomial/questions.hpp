#pragma once

#include "methods/common/history.hpp"
#include "verdict/polynomial/certainty.hpp"
#include "verdict/probes/walk.hpp"

// Probes sample f in floating point, and a polynomial that is multiplied out cancels badly. But it can be
// asked directly, through its coefficients. Each function here takes the model of the base's objective.
namespace yand {

struct UnboundedCurve {
  Certainty proof = Certainty::none;
  /// A point far down the curve. Empty if the base is as good a one.
  Vector witness;
  /// The polynomial is too large for even one curve to be tested.
  bool is_unaffordable = false;
};

/// Looks for a feasible curve along which the leading coefficient of f is negative. It tries rays near the
/// way from the start, near `ray` if that is not empty, and near the last stretch of the way down, which led
/// from one point to the other. Then it tries powers of t that continue that stretch, and curves from the
/// faces of the Newton polytope.
UnboundedCurve find_unbounded_curve(const Base& base, const Model& model, const Vector& ray,
                                    const Vector& from, const Vector& to);

/// Whether x is far away, and f is certainly lower there than at the run's start, though its terms have grown
/// vastly more. A valley that is curved and oblique does that, and its curve is then out of reach.
bool is_lower_by_cancelling(const Base& base, const Model& model, const Vector& x);

/// For a run that seems to be on an asymptote: a point much nearer to its start at which f is as low as
/// `level`. It takes no more than so many Newton steps.
std::optional<Point> find_level_point_near_start(const Base& base, double level, int steps);

struct FormFindings {
  std::optional<Point> lower;
  /// A lowest form is negative, with exact coefficients, but rounding error hides the decrease of f.
  bool is_hidden = false;
};

/// At a singular stationary point, looks for a feasible curve along which the lowest form of f is negative.
FormFindings examine_lowest_forms(const Base& base, const Model& model, const History& history);

}  // namespace yand
