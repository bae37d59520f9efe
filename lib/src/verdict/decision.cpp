#include "verdict/decision.hpp"

namespace yand {
namespace {

bool has_way_down(const Evidence& e) { return e.terrain >= Terrain::lower_point; }
bool can_escape(const Evidence& e) { return has_way_down(e) && e.may_escape && !e.escapes_spent; }
bool is_unbounded_below(const Evidence& e) {
  return e.terrain == Terrain::unbounded_below && !e.bounded_below;
}
bool is_enclosed(const Evidence& e) { return e.terrain >= Terrain::bowl && e.terrain <= Terrain::valley; }

/// Of a point that is taken as stationary. Negative curvature counts only with a lower point to show for it:
/// it is also found beside a curved valley of minima, and beside a singular minimum.
PointKind kind_of_point(const Evidence& e) {
  if (e.contracts) return PointKind::minimum;
  if (has_way_down(e) && e.signs == Signs::mixed) return PointKind::saddle;
  if (has_way_down(e) && e.signs == Signs::negative) return PointKind::maximum;
  if (!is_enclosed(e) || e.signs == Signs::unresolved) return PointKind::unknown;
  // A tolerance may stop a run too far from the minimiser for the Hessian to predict the rise.
  const bool regular =
      e.terrain == Terrain::bowl || (e.terrain == Terrain::enclosed && e.trigger == Trigger::tolerance_met);
  return regular && e.signs == Signs::positive ? PointKind::minimum : PointKind::degenerate;
}

bool is_wrong_kind(PointKind kind) { return kind == PointKind::saddle || kind == PointKind::maximum; }

/// The user has said when to stop. Only a way down that positive curvature does not explain overrules that.
Verdict at_tolerance(const Evidence& e) {
  if (e.may_escape && is_unbounded_below(e)) return {Cause::unbounded_below};
  if (can_escape(e) && e.signs != Signs::positive) return {Cause::escape};
  return {Cause::tolerance, kind_of_point(e)};
}

Cause cause_of_stall(const Evidence& e) {
  if (e.fixed_step_failed) return Cause::fixed_step;
  if (e.jam) return Cause::jam;
  if (e.terrain == Terrain::domain_boundary)
    return e.fault_overflows ? Cause::overflow : Cause::domain_boundary;
  if (!e.kink.empty() && !e.stationary) return Cause::kink;
  if (e.noise_exceeds_decrease) return Cause::rounding;
  switch (e.terrain) {
    case Terrain::plateau: return Cause::plateau;
    case Terrain::not_attained:
    case Terrain::infimum_ahead: return Cause::not_attained;
    case Terrain::unbounded_below: return Cause::overflow;
    case Terrain::lower_point:
      return e.fault.empty() ? Cause::way_down_not_taken
                             : (e.fault_overflows ? Cause::overflow : Cause::domain_boundary);
    default: return Cause::rounding;
  }
}

/// The run has slowed to a halt, or cannot move at all.
Verdict at_rest(const Evidence& e) {
  const PointKind kind = kind_of_point(e);
  const bool stuck = e.trigger == Trigger::no_step;
  const bool is_minimum = e.stationary && (e.contracts || (is_enclosed(e) && !e.pole));
  if (is_minimum && e.has_tolerance) return {Cause::tolerance_too_strict};
  if (is_minimum)
    return {kind == PointKind::minimum ? Cause::regular_minimum : Cause::stationary_point, kind};
  if (e.stationary && is_wrong_kind(kind) && !e.may_escape && !e.has_tolerance)
    return {Cause::stationary_point, kind};
  if (is_unbounded_below(e)) return {Cause::unbounded_below};
  if (stuck && e.pole && !e.bounded_below) return {Cause::pole};
  if (can_escape(e) && !e.fixed_step_failed) return {Cause::escape};
  const bool is_level = e.stationary && (e.terrain == Terrain::plateau || e.terrain == Terrain::not_attained);
  return {stuck || is_level ? cause_of_stall(e) : Cause::go_on};
}

/// The run is still moving, and ends only for a good reason.
Verdict on_the_way(const Evidence& e) {
  if (e.fixed_step_failed) return {Cause::fixed_step};
  if (is_unbounded_below(e)) return {Cause::unbounded_below};
  if (e.futile && e.pole && !e.bounded_below) return {Cause::pole};
  if (e.futile && (e.jam || e.terrain == Terrain::domain_boundary || !e.kink.empty()))
    return {cause_of_stall(e)};
  if (e.trigger == Trigger::far_out &&
      (e.terrain == Terrain::infimum_ahead || e.terrain == Terrain::not_attained))
    return {Cause::not_attained};
  if ((e.long_way_down || e.leads_back) && can_escape(e)) return {Cause::escape};
  return {e.creeps && !e.has_tolerance ? Cause::creep : Cause::go_on};
}

}  // namespace

Verdict decide(const Evidence& evidence) {
  switch (evidence.trigger) {
    case Trigger::tolerance_met: return at_tolerance(evidence);
    case Trigger::small_step:
    case Trigger::no_step: return at_rest(evidence);
    default: return on_the_way(evidence);
  }
}

Status status_of(Cause cause) {
  switch (cause) {
    case Cause::tolerance:
    case Cause::regular_minimum:
    case Cause::stationary_point: return Status::converged;
    case Cause::unbounded_below:
    case Cause::pole: return Status::unbounded;
    case Cause::fixed_step: return Status::numerical_error;
    default: return Status::stalled;
  }
}

}  // namespace yand
