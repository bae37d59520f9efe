#include "verdict/face_inquiry.hpp"

namespace yand {
namespace {

/// How far the whole gradient may be from that at the solution, through rounding and the step not taken.
Vector gradient_uncertainty(Toolkit& toolkit, const Point& point) {
  constexpr double roundings = 10;
  // Newton steps. At a singular minimum each covers only a part of the way.
  constexpr double steps_left = 10;
  Vector uncertainty = roundings * toolkit.evaluator.rounding(point).whole_gradient;
  if (point.g.isZero(0)) return uncertainty;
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
  const bool is_settled = occasion != Occasion::no_step || point.g.isZero(0) ||
                          watch.is_below_resolution(point) || watch.step_is_negligible(point);
  const Index weak =
      may_end && held > 0 && is_settled ? face.release_weak(point, gradient_uncertainty(toolkit, point)) : 0;
  const Index active = face.active_inequalities(point.x);
  Findings findings = gather_evidence(toolkit, watch, point, occasion);
  findings.evidence.active = active;
  findings.evidence.weakly_active = active - (held - weak);
  if (weak > 0) face.restore(before, point);
  if (findings.lower) toolkit.evaluator.refresh(*findings.lower);
  return findings;
}

}  // namespace yand
