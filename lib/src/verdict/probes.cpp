#include "verdict/probes.hpp"

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "verdict/polynomial/questions.hpp"
#include "verdict/probes/profile.hpp"

namespace yand {
namespace {

using End = Walk::End;

Vector scaled_unit(const Base& base, const Vector& direction) {
  const Vector scaled = (direction / direction.cwiseAbs().maxCoeff()).cwiseProduct(base.scaling.cwiseSqrt());
  return scaled / safe_norm(scaled);
}

/// Without a formula, the processor's own flag tells whether something has died out. An objective may clear
/// the flags, or do its work elsewhere. A partial derivative that is still zero a little way off is then the
/// only sign.
bool has_died_out(const Base& base) {
  constexpr double offset = 1e-3;  // of the size of x
  ReducedFunction& function = base.context.function;
  std::fexcept_t callers{};
  std::fegetexceptflag(&callers, FE_ALL_EXCEPT);
  Point copy = base.point;
  std::feclearexcept(FE_ALL_EXCEPT);
  function.evaluator.evaluate(copy);
  const bool underflows = std::fetestexcept(FE_UNDERFLOW) != 0;
  copy.x += offset * base.size() * scattered_vector(copy.x.size(), 0);
  if (const Polyhedron* polyhedron = function.polyhedron()) polyhedron->set.clamp(copy.x);
  std::feraiseexcept(FE_UNDERFLOW);
  std::feclearexcept(FE_INEXACT);
  function.evaluator.objective().gradient(span_of(copy.x), span_of(copy.g));
  const bool keeps_flags = std::fetestexcept(FE_UNDERFLOW | FE_INEXACT) == (FE_UNDERFLOW | FE_INEXACT);
  std::fesetexceptflag(&callers, FE_ALL_EXCEPT);
  ++function.evaluator.counts.f;
  ++function.evaluator.counts.gradient;
  for (const std::size_t idle : function.evaluator.objective().idle_variables()) span_of(copy.g)[idle] = 1;
  constexpr double least_alive = 1e-150;  // its square underflows
  return underflows || (!keeps_flags && copy.g.cwiseAbs().minCoeff() < least_alive);
}

/// A formula with branches, such as max(0, x)², can be truly flat on one side of a point.
bool may_be_flat(const Base& base) {
  const Formula* formula = base.context.function.evaluator.formula();
  return formula != nullptr ? formula->has_branches() : base.point.g.isZero(0);
}

bool ends_within(const Base& base, const Walk& walk, double share_of_size = 1) {
  return (walk.last - base.point.x).cwiseAbs().maxCoeff() < share_of_size * base.size();
}

/// A tolerance may explain so much that an asymptote seems level. But no minimum is a whole decrement down.
bool ends_lower(const Base& base, const Walk& ray) {
  if (ray.end != End::level || base.explained == 0 || !ray.last.allFinite()) return false;
  ReducedFunction& function = base.context.function;
  const double f = function.value(ray.last);
  const double decrease = base.point.f - f - base.explained / base.policy.explained_decrements;
  return decrease > 0 &&
         decrease > base.policy.rise_margin * (base.noise + function.value_error(ray.last, f));
}

bool is_unbounded(const Base& base, const Walk& walk) {
  // A constraint's limit may be as large as 1e20, so a walk that one has stopped must have gone further.
  const double far = walk.end == End::confined ? base.policy.horizon : base.policy.probe_horizon;
  const bool is_far = walk.lowest_size > far * size_of(base.start);
  const bool has_no_end = walk.end == End::open || (is_far && walk.end != End::rises);
  return walk.end == End::overflows || (has_no_end && walk.trend.is_sustained());
}

/// Whether constraints have turned two directions that set out opposite.
bool are_turned(const Base& base, const Vector& forwards, const Vector& backwards) {
  constexpr double least_angle = 1e-3;  // less may be the error of an eigenvector along a constraint
  if (forwards == -backwards) return false;
  // A quadratic has no asymptote that this allowance could save (Frank and Wolfe, 1956).
  if (std::vector<double> powers;
      base.context.function.evaluator.restrict_to_line(base.point.x, forwards, powers) && powers.size() <= 3)
    return true;
  return safe_norm(forwards + backwards) > least_angle * safe_norm(forwards - backwards);
}

bool rises_as_predicted(const Base& base, const Vector& direction, const Walk& ahead, const Walk& behind) {
  constexpr double agreement = 1.5;  // a factor; beside a singular minimum the rise is hundreds of times more
  const Vector move = ahead.distance * direction;
  Vector product;
  base.context.function.hessian_product(base.point.x, move, product);
  return std::ranges::all_of(std::array{&ahead, &behind}, [&](const Walk* walk) {
    const double predicted = move.dot(product) / 2 * std::pow(walk->distance / ahead.distance, 2);
    return walk->rise < agreement * predicted && predicted < agreement * walk->rise;
  });
}

/// So near to overflow no ray can be cast, and it is enough that the constraints leave one.
bool overflows_along(const Base& base, Vector way) {
  constexpr double greatest_magnitude = 1e280;
  const double f = base.point.f;
  if (!base.context.active_set || f > -std::sqrt(greatest_magnitude) ||
      std::max(-f, base.size()) < greatest_magnitude)
    return false;
  base.context.active_set->project_on_recession_cone(way);
  return !way.isZero(0) || base.size() > greatest_magnitude;
}

}  // namespace

bool Probes::is_new(const Vector& direction) const {
  // Even a small angle may hide an asymptote behind a steep side, so only a true repeat is skipped.
  constexpr double least_angle = 1e-13;
  if (terrain >= Terrain::lower_point || direction.size() == 0 || !direction.allFinite() ||
      direction.isZero(0))
    return false;
  const Vector unit = scaled_unit(base_, direction);
  return std::ranges::none_of(seen_, [&](const Vector& other) {
    return std::min((unit - other).norm(), (unit + other).norm()) < least_angle;
  });
}

Vector Probes::feasible(Vector direction) const {
  function_.project_on_tangent_cone(base_.point.x, direction);
  return direction;
}

bool Probes::note_descent(const Walk& walk) {
  if (walk.end == End::undefined && (undefined_at.size() == 0 || walk.lower)) undefined_at = walk.last;
  Terrain finding = Terrain::unbounded_below;
  if (!is_unbounded(base_, walk)) {
    if (!walk.lower) return false;
    finding = walk.end == End::open || walk.end == End::level ? Terrain::infimum_ahead : Terrain::lower_point;
  }
  if (finding > terrain || (finding == terrain && walk.lowest < descent.lowest)) descent = walk;
  note(finding);
  return true;
}

bool Probes::is_saturated(const Walk& walk) {
  // Times the size of x; further out, the direction's error moves the operand.
  constexpr double trusted_reach = 1e3;
  if (!saturated.empty()) return true;
  Formula* formula = function_.evaluator.formula();
  if (formula == nullptr) {
    if (walk.end != End::rises && has_died_out(base_)) saturated = "some part of it";
  } else if (walk.last.size() > 0) {
    const Vector move = walk.last - base_.point.x;
    const Vector there =
        base_.point.x + std::min(1.0, trusted_reach * base_.size() / move.cwiseAbs().maxCoeff()) * move;
    saturated = formula->saturated_between(span_of(base_.point.x), span_of(there)).value_or("");
  }
  return !saturated.empty();
}

Terrain Probes::compare_sides(const Vector& direction, const Walk& ahead, const Walk& behind, bool is_level) {
  const Walk& near = ahead.distance <= behind.distance ? ahead : behind;
  const Walk& far = ahead.distance <= behind.distance ? behind : ahead;
  if (near.end == End::undefined && far.end == End::rises && ends_within(base_, near))
    return Terrain::domain_boundary;
  const bool both_rise = near.end == End::rises && far.end == End::rises;
  if (both_rise && !is_level && rises_as_predicted(base_, direction, ahead, behind)) return Terrain::bowl;
  if (is_saturated(far) || is_saturated(near))
    return near.end != End::level && !both_rise && !is_level ? Terrain::not_attained : Terrain::plateau;
  const bool rises_nearby = near.end == End::rises && !is_level;
  const bool is_one_sided = rises_nearby && far.distance > policy_.greatest_asymmetry * near.distance;
  if ((is_one_sided && !both_rise && !may_be_flat(base_)) || ends_lower(base_, ahead))
    return Terrain::not_attained;
  if (rises_nearby && far.end == End::undefined && !is_one_sided) return Terrain::domain_boundary;
  return both_rise && !is_level ? Terrain::enclosed : Terrain::valley;
}

// A constraint that blocks at once closes its side as a rise would.
Terrain Probes::compare_confined(const Walk& ahead, const Walk& behind, bool is_level) {
  constexpr double short_share = 1e-6;
  Terrain finding = is_level ? Terrain::valley : Terrain::enclosed;
  for (const Walk* walk : {&ahead, &behind}) {
    if (walk->end == End::rises || (walk->end == End::confined && ends_within(base_, *walk, short_share)))
      continue;
    if (walk->end == End::undefined && ends_within(base_, *walk)) return Terrain::domain_boundary;
    if (ends_lower(base_, *walk)) return Terrain::not_attained;
    finding = std::max(finding, is_saturated(*walk) ? Terrain::plateau : Terrain::valley);
  }
  return finding;
}

void Probes::look_along(Vector direction, bool follows_profile) {
  constexpr double showing_share = 0.1;  // of the rise; at a kink the slope accounts for all of it
  if (terrain < Terrain::lower_point && direction.allFinite()) function_.project_on_null_space(direction);
  if (!is_new(direction)) return;
  seen_.push_back(scaled_unit(base_, direction));
  const Vector downhill = base_.point.g.dot(direction) > 0 ? -direction : direction;
  const Vector forwards = feasible(downhill);
  const Walk ahead = cast_ray(base_, forwards);
  if (note_descent(ahead)) return;
  const Vector backwards = feasible(-downhill);
  const Walk behind = cast_ray(base_, backwards);
  if (note_descent(behind)) return;

  const auto [nearer, further] = std::minmax(ahead.distance, behind.distance);
  follows_profile = follows_profile || further > policy_.greatest_asymmetry * nearer;
  bool is_level = false;
  bool may_be_level = false;
  for (const Walk* ray : {&ahead, &behind}) {
    if (ray->end != End::rises) continue;
    const Vector& way = ray == &ahead ? forwards : backwards;
    has_rise = true;
    slope_shows = slope_shows || std::abs(base_.point.g.dot(way)) * ray->distance > showing_share * ray->rise;
    // Where steps are costly, one level side is enough. `look_back` tests the other.
    if (!follows_profile || (is_level && steps_left_ < policy_.least_valley_steps)) continue;
    const Walk profile = follow_valley(base_, way, ray->distance, steps_left_);
    if (note_descent(profile)) return;
    // The profile may look level only because its fixed coordinate has vast units.
    if (int spare = policy_.least_valley_steps / 2;
        profile.level_strides > 0 && ray == &ahead &&
        note_descent(follow_valley(base_, way, ray->distance, spare, true)))
      return;
    may_be_level = may_be_level || profile.level_strides > 0 || profile.end == End::lost;
    is_level = is_level || (!base_.on_kink && profile.level_strides > 0 && profile.end != End::rises &&
                            ray->distance <= nearer);
  }
  // Where a constraint turns one side away, f rises there for that reason, which is no sign of an asymptote.
  const bool is_turned = are_turned(base_, forwards, backwards);
  const bool is_confined = is_turned || ahead.end == End::confined || behind.end == End::confined;
  const Terrain finding = is_confined ? compare_confined(ahead, behind, is_level)
                                      : compare_sides(forwards, ahead, behind, is_level);
  if ((finding == Terrain::valley || may_be_level) && level_direction_.size() == 0 && !is_turned)
    level_direction_ = direction;
  note(finding);
}

void Probes::look_by_slopes(const Vector& direction) {
  for (const double sign : {1.0, -1.0}) {
    if (terrain < Terrain::lower_point && direction.allFinite())
      note_descent(follow_slopes(base_, feasible(sign * direction)));
  }
}

void Probes::look_by_forms(const Model& polynomial, const History& history) {
  FormFindings found = examine_lowest_forms(base_, polynomial, history);
  x_is_too_coarse = found.is_hidden && !found.lower;
  if (!found.lower) return;
  Walk walk{.end = End::rises, .lower = std::move(found.lower)};
  walk.record_decrease(base_, walk.last = walk.lower->x, walk.lower->f);
  note_descent(walk);
}

Certainty Probes::look_by_curves(const Model& polynomial, const Vector& ray, const Vector& previous) {
  const Vector& x = base_.point.x;
  const Vector lowest = descent.lower ? descent.lower->x : x;
  UnboundedCurve curve = find_unbounded_curve(base_, polynomial, ray, descent.lower ? x : previous, lowest);
  if (curve.proof != Certainty::none) {
    terrain = Terrain::unbounded_below;
    descent = {.witness = std::move(curve.witness)};
  }
  if (curve.proof != Certainty::none || terrain != Terrain::unbounded_below || curve.is_unaffordable)
    return curve.proof;
  for (const Vector& witness : {descent.witness, lowest, x, previous}) {
    if (witness.size() == 0 || !is_lower_by_cancelling(base_, polynomial, witness)) continue;
    descent.witness = witness == x ? Vector() : witness;
    return Certainty::none;
  }
  terrain = descent.lower ? Terrain::lower_point : Terrain::not_probed;
  return Certainty::none;
}

void Probes::rule_out_asymptote(double negligible) {
  if (terrain == Terrain::not_attained) terrain = Terrain::valley;
  if (terrain != Terrain::infimum_ahead) return;
  terrain = base_.point.f - descent.lowest <= negligible ? Terrain::valley : Terrain::lower_point;
  if (terrain == Terrain::valley) descent = {};
}

bool Probes::look_near_start(double negligible, int steps, bool may_return) {
  const double lowest = descent.lower ? descent.lowest : base_.point.f;
  std::optional<Point> near = find_level_point_near_start(base_, lowest + base_.noise + negligible, steps);
  if (near && !may_return) rule_out_asymptote(negligible);
  if (!near || !may_return) return false;
  terrain = Terrain::lower_point;
  descent = {.end = End::rises, .lower = std::move(near)};
  return true;
}

End Probes::look_ahead(Vector direction, bool follows_profile) {
  constexpr double first_stride = 0.1;  // of the direction, which is a chord of a valley that may curve
  if (terrain == Terrain::unbounded_below || !direction.allFinite() || direction.isZero(0)) return End::lost;
  direction = feasible(direction);
  const Walk ray = cast_ray(base_, direction);
  note_descent(ray);
  if (ray.end != End::rises || !follows_profile) return ray.end;
  const Walk profile = follow_valley(base_, direction, first_stride, steps_left_);
  note_descent(profile);
  return profile.end == End::confined ? End::rises : profile.end;
}

void Probes::look_along_free_ray(const Vector& direction) {
  if (const Walk ray = cast_ray(base_, direction, true); is_unbounded(base_, ray)) note_descent(ray);
}

// Far along an asymptote, f is as level as along a valley of minima. But the profile of a valley of minima is
// just as low where the run was earlier, and that of an asymptote is not.
void Probes::look_back(const Vector& way_back, bool has_levelled_off) {
  constexpr double reach_ahead = 3;  // times the distance from the earlier point
  if (terrain > Terrain::valley || may_be_flat(base_)) return;
  const bool is_constrained = base_.context.active_set.has_value();
  const bool has_come_far = base_.size() > policy_.long_way * size_of(base_.start);
  // After a long way, the earlier point may itself lie far along the asymptote. Among constraints its profile
  // may be lost too. After a short one, f may have levelled off because it met a valley of minima.
  const bool seems_level = terrain == Terrain::valley && level_direction_.size() > 0;
  if (has_levelled_off && (has_come_far || base_.is_long_run) &&
      (seems_level || (is_constrained && terrain > Terrain::bowl)))
    return note(Terrain::not_attained);
  if (level_direction_.size() == 0) return;

  Vector along =
      way_back.size() > 0 && way_back.allFinite() && !way_back.isZero(0) ? way_back : level_direction_;
  function_.project_on_null_space(along);
  along.stableNormalize();
  const auto is_higher_at = [&](const Vector& x) {
    return profile_is_higher_at(base_, x, along, std::max(steps_left_, policy_.least_valley_steps));
  };
  const bool is_higher_earlier = is_higher_at(base_.earlier);
  if (!is_higher_earlier && !(has_come_far && is_higher_at(base_.start))) return;
  // The minimum may be isolated, or the plane may have missed a valley that closes on itself. The profile
  // then rises ahead too. Constraints easily lose a profile, so there only a long run trusts a lost one.
  const Vector way = along.dot(base_.point.x - (is_higher_earlier ? base_.earlier : base_.start)) * along;
  int steps = policy_.least_valley_steps;
  const Walk ahead = follow_valley(base_, way, reach_ahead, steps);
  const bool stays_low = !is_constrained || base_.is_long_run
                             ? ahead.end != End::rises && ahead.end != End::confined
                             : ahead.end == End::level;
  if (note_descent(ahead) || !stays_low) return;
  if (ahead.level_strides > 0 || !profile_is_parabola(base_, way)) note(Terrain::not_attained);
}

void Probes::look_for_divergence(bool is_far_out, double run_decrease) {
  // Of the longest move. Variables that have stayed further behind would only lead a ray up their own slopes.
  constexpr double least_share = 1e-12;
  const Point& point = base_.point;
  if (!is_far_out && !has_diverged(policy_, base_.start, point.x)) return;
  const Vector way = point.x - base_.start;
  const End end =
      look_ahead((way.array().abs() > least_share * way.cwiseAbs().maxCoeff()).select(way, 0), is_far_out);
  if (overflows_along(base_, way)) terrain = Terrain::unbounded_below;
  if (terrain == Terrain::unbounded_below || end == End::confined) return;
  judge_by_trend(way, run_decrease, end == End::rises || end == End::lost);
}

// Rounding error hides the way ahead, so the run itself or the chord from its start must tell.
void Probes::judge_by_trend(const Vector& way, double run_decrease, bool has_risen) {
  constexpr double coarse_share = 1e3 * epsilon;       // of that decrease
  constexpr std::array chord_shares{1e-8, 1e-4, 1.0};  // far enough apart for a trend to show
  const Point& point = base_.point;
  Trend chord;
  for (const double share : chord_shares) chord.add(share, function_.value(base_.start + share * way));
  x_is_too_coarse = (chord.is_sustained() || base_.trend.is_sustained()) &&
                    base_.noise > coarse_share * run_decrease &&
                    run_decrease > policy_.divergent_growth * std::abs(point.f + run_decrease);
  const double noise = has_risen ? base_.noise : function_.value_error(point.x + way, point.f);
  if (!chord.is_hidden_by(noise) && !base_.trend.is_hidden_by(noise)) return;
  terrain = Terrain::unbounded_below;
  descent = {.lowest = point.f, .lowest_size = point.x.cwiseAbs().maxCoeff()};
}

}  // namespace yand
