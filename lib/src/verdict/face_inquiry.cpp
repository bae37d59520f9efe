#include "verdict/face_inquiry.hpp"

namespace yand {
namespace {

/// How far the whole gradient may be from that at the solution, through rounding and the step not taken.
Vector gradient_uncertainty(Toolkit& toolkit, const Watch& watch, const Point& point) {
  constexpr double roundings = 100;  // rows are let drift by several
  // Newton steps. At a singular minimum each covers only a part of the way.
  constexpr double steps_left = 10;
  Vector uncertainty = roundings * toolkit.evaluator.rounding(point).whole_gradient;
  if (point.g.isZero(0) || !(watch.is_below_resolution(point) || watch.step_is_negligible(point)))
    return uncertainty;
  Vector change;
  toolkit.evaluator.whole_hessian_product(point.x, toolkit.second_order.at(point).step(point).direction,
                                          change);
  return change.allFinite() ? Vector(uncertainty + steps_left * change.cwiseAbs()) : uncertainty;
}

}  // namespace

Findings gather_evidence_on_face(Toolkit& toolkit, const Watch& watch, Point& point, Occasion occasion) {
  ActiveSet& face = toolkit.face.value();
  const ActiveSet::State before = face.state();
  const Index held = face.held_inequalities();
  const bool may_end = occasion != Occasion::far_out && occasion != Occasion::review;
  const Index weak =
      may_end && held > 0 ? face.release_weak(point, gradient_uncertainty(toolkit, watch, point)) : 0;
  const Index active = face.active_inequalities(point.x);
  // Of how far a variable has come, and of its size. At a singular minimum x is known no better.
  constexpr double of_reach = 1e-7;
  constexpr double of_size = 1e-12;
  face.nearness = of_reach * watch.history().reach() + of_size * point.x.cwiseAbs();
  const bool allowed_arcs =
      std::exchange(face.allows_arcs, face.allows_arcs || point.x.size() <= sizes::cheap_to_hold);
  Findings findings = gather_evidence(toolkit, watch, point, occasion);
  face.nearness.resize(0);
  face.allows_arcs = allowed_arcs;
  findings.evidence.active = active;
  findings.evidence.weakly_active = active - (held - weak);
  if (weak > 0) face.restore(before, point);
  if (findings.lower) toolkit.evaluator.refresh(*findings.lower);
  return findings;
}

}  // namespace yand
