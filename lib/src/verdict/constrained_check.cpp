#include <algorithm>
#include <array>
#include <deque>

#include "verdict/optimality_check.hpp"

namespace yand {
namespace {

/// How far the full gradient may be from that at the solution, through rounding and the step not taken.
Vector gradient_uncertainty(SolverContext& context, const History& history, const Point& point) {
  constexpr double rounding_margin = 100;  // rows are let drift by several roundings
  constexpr double steps_left = 10;  // at a singular minimum, each Newton step covers only part of the way
  Vector uncertainty = rounding_margin * context.function.rounding(point).full_gradient;
  if (point.g.isZero(0) ||
      !(history.is_below_resolution(context, point) || history.newton_step_is_negligible(context, point)))
    return uncertainty;
  Vector change;
  context.function.evaluator.hessian_product(point.x, context.newton.step(point).direction, change);
  return change.allFinite() ? Vector(uncertainty + steps_left * change.cwiseAbs()) : uncertainty;
}

bool curves_down_feasibly(ReducedFunction& function, const Vector& x, const Vector& direction) {
  return std::ranges::any_of(std::array{1.0, -1.0}, [&](double sign) {
    Vector way = sign * direction;
    function.project_on_tangent_cone(x, way);
    Vector product;
    function.hessian_product(x, way, product);
    return way.dot(product) < 0;
  });
}

/// If any feasible direction has negative curvature, then on some face of the weakly active constraints the
/// least eigenvector is feasible. To decide that is NP-hard. This tries as many faces as it can afford, and
/// returns one with a way down.
std::optional<Findings> search_subfaces(SolverContext& context, const TerminationMonitor& monitor,
                                        const Point& point, Trigger trigger) {
  const VerdictPolicy& policy = monitor.policy;
  ActiveSet& active_set = context.active_set.value();
  const auto weak = active_set.weakly_active(point.x);
  auto left = static_cast<int>(std::clamp(policy.subface_work / context.newton.step_work(),
                                          policy.least_subfaces, policy.most_subfaces));
  // Each is a face that curves down, with the first constraint that may be added to it.
  std::deque<std::pair<WorkingSet, std::size_t>> parents{{active_set.working_set(), 0}};
  for (; !parents.empty(); parents.pop_front()) {
    for (std::size_t next = parents.front().second; next < weak.size(); ++next) {
      if (left-- == 0) return std::nullopt;
      WorkingSet working_set = parents.front().first;
      working_set[weak[next].first] = weak[next].second;
      active_set.set_working_set(working_set);
      Point narrowed = point;
      context.function.reduce_derivative(narrowed.g);
      context.function.evaluator.renew(narrowed);
      if (active_set.dimension() == 0) continue;
      const Curvature curvature = context.newton.inspect(narrowed);
      if (curvature.kind != PointKind::saddle && curvature.kind != PointKind::maximum) continue;
      if (curves_down_feasibly(context.function, point.x, curvature.directions.front())) {
        Findings findings = check_optimality(context, monitor, narrowed, trigger);
        if (findings.evidence.terrain >= Terrain::lower_point) return findings;
      }
      parents.emplace_back(std::move(working_set), next + 1);
    }
  }
  return std::nullopt;
}

/// Far out, rows hold so loosely that f may decrease by breaking them, and that a true ray is lost. A ray
/// from the start has neither fault.
void recheck_from_start(SolverContext& context, const TerminationMonitor& monitor, const Vector& x,
                        Findings& findings) {
  Evidence& evidence = findings.evidence;
  const ActiveSet& active_set = context.active_set.value();
  const Vector& start = monitor.history().start();
  if (active_set.rows() == 0 || !has_diverged(monitor.policy, start, x)) return;
  const bool is_inside = active_set.meets_rows(x, active_set.policy.row_tolerance);
  if (evidence.terrain == Terrain::unbounded_below && (is_inside || evidence.proof != Certainty::none))
    return;
  Findings from_start = check_ray(context, monitor, start, x - start);
  if (from_start.evidence.terrain == Terrain::unbounded_below && !from_start.evidence.bounded_below) {
    findings = std::move(from_start);
  } else if (!is_inside && evidence.terrain > Terrain::valley && evidence.terrain != Terrain::lower_point) {
    evidence.terrain = Terrain::not_probed;
    evidence.noise_exceeds_decrease = true;
  }
}

}  // namespace

Findings check_constrained_optimality(SolverContext& context, const TerminationMonitor& monitor, Point point,
                                      Trigger trigger) {
  ActiveSet& active_set = context.active_set.value();
  const bool may_end = trigger != Trigger::far_out && trigger != Trigger::review;
  if (may_end && active_set.working_inequalities() > 0)
    active_set.drop_weak(point, gradient_uncertainty(context, monitor.history(), point));
  active_set.activity_tolerance = monitor.policy.activity_of_reach * monitor.history().reach() +
                                  monitor.policy.activity_of_size * point.x.cwiseAbs();
  active_set.allows_arcs = active_set.allows_arcs || point.x.size() <= sizes::cheap_to_hold;
  const bool has_weakly_active = !active_set.weakly_active(point.x).empty();

  Findings findings = check_optimality(context, monitor, point, trigger);
  const Evidence& first = findings.evidence;
  if (has_weakly_active && first.stationary && first.signs >= Signs::mixed &&
      first.terrain < Terrain::lower_point) {
    if (auto narrower = search_subfaces(context, monitor, point, trigger)) findings = std::move(*narrower);
  }
  recheck_from_start(context, monitor, point.x, findings);
  findings.evidence.is_constrained = true;
  findings.evidence.has_weakly_active = has_weakly_active;
  return findings;
}

}  // namespace yand
