#include "verdict/survey.hpp"

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>

#include "verdict/probes/floor.hpp"

namespace yand {
namespace {

using End = Walk::End;

/// Two ends at distances that differ by more than this factor are not those of one minimum.
constexpr double lopsided = 1e3;

Vector in_metric(const Base& base, const Vector& direction) {
  const Vector scaled = (direction / direction.cwiseAbs().maxCoeff()).cwiseProduct(base.rows.cwiseSqrt());
  return scaled / safe_norm(scaled);
}

/// Without a formula, the processor's own flag tells whether something has died out.
bool underflows_at(const Base& base) {
  Point copy = base.point;
  std::feclearexcept(FE_UNDERFLOW);
  base.toolkit.evaluator.evaluate(copy);
  return std::fetestexcept(FE_UNDERFLOW) != 0;
}

/// A formula with branches, such as max(0, x)², can be truly flat on one side of a point.
bool may_be_flat(const Base& base) {
  const Formula* formula = base.toolkit.evaluator.formula();
  return formula != nullptr ? formula->has_branches() : base.point.g.isZero(0);
}

bool is_beside(const Base& base, const Walk& walk) {
  return (walk.last - base.point.x).cwiseAbs().maxCoeff() < base.size();
}

/// A tolerance may leave so much explained that a tail seems level. But no minimum is a whole decrement down.
bool ends_lower(const Base& base, const Walk& ray) {
  if (ray.end != End::level || base.explained == 0 || !ray.last.allFinite()) return false;
  const double f = base.toolkit.evaluator.value(ray.last);
  const double fall = base.point.f - f - base.explained / explained_decrements;
  return fall > 0 && fall > rise_margin * (base.noise + base.toolkit.evaluator.value_error(ray.last, f));
}

bool is_endless(const Base& base, const Walk& walk) {
  // Times the start's size. Further than this, probes often fail for rounding error alone.
  constexpr double out_of_sight = 1e12;
  const double far = walk.end == End::confined ? horizon : out_of_sight;  // a limit may be as large as 1e20
  const bool is_far = walk.lowest_size > far * (1 + base.start.cwiseAbs().maxCoeff());
  const bool given_up = is_far && walk.end != End::rises;
  return walk.end == End::overflows || ((walk.end == End::open || given_up) &&
                                        (base.toolkit.face ? walk.is_clear : walk.trend.is_sustained()));
}

/// Whether two directions that set out opposite no longer are.
bool are_turned(const Base& base, const Vector& forwards, const Vector& backwards) {
  constexpr double slight = 1e-3;  // less may be the error of an eigenvector that runs along the wall
  if (forwards == -backwards) return false;
  // A quadratic has no tail that this allowance could save (Frank and Wolfe, 1956).
  if (std::vector<double> powers;
      base.toolkit.evaluator.restrict_to_line(base.point.x, forwards, powers) && powers.size() <= 3)
    return true;

  return safe_norm(forwards + backwards) > slight * safe_norm(forwards - backwards);
}

}  // namespace

bool Survey::is_new(const Vector& direction) const {
  // Even a small angle may hide a tail behind a steep side, so only a true repeat is skipped.
  constexpr double same_line = 1e-13;
  if (terrain >= Terrain::dip || direction.size() == 0 || !direction.allFinite() || direction.isZero(0))
    return false;
  const Vector unit = in_metric(base_, direction);
  return std::ranges::none_of(seen_, [&](const Vector& other) {
    return std::min((unit - other).norm(), (unit + other).norm()) < same_line;
  });
}

bool Survey::note_descent(const Walk& walk) {
  if (walk.end == End::blocked && (undefined_at.size() == 0 || walk.lower)) undefined_at = walk.last;
  const bool endless = is_endless(base_, walk);
  if (!walk.lower && !endless) return false;
  const bool fades = walk.end == End::open || walk.end == End::level;
  const Terrain finding = endless ? Terrain::endless_fall : (fades ? Terrain::fading_fall : Terrain::dip);
  if (finding > terrain || (finding == terrain && walk.lowest < descent.lowest)) descent = walk;
  note(finding);
  return true;
}

bool Survey::is_saturated(const Walk& walk) {
  if (!saturated.empty()) return true;
  Formula* formula = base_.toolkit.evaluator.formula();
  if (formula == nullptr) {
    if (walk.end != End::rises && underflows_at(base_)) saturated = "some part of it";
  } else if (walk.last.size() > 0) {
    // Far out, the direction's own error would move the operand.
    constexpr double trusted_reach = 1e3;
    const Vector move = walk.last - base_.point.x;
    const Vector there =
        base_.point.x + std::min(1.0, trusted_reach * base_.size() / move.cwiseAbs().maxCoeff()) * move;
    saturated = formula->saturated_between(span_of(base_.point.x), span_of(there)).value_or("");
  }
  return !saturated.empty();
}

bool Survey::rises_as_predicted(const Vector& direction, const Walk& ahead, const Walk& behind) {
  // As a factor. Beside a singular minimum the rise is hundreds of times more.
  constexpr double agreement = 1.5;
  const Vector move = ahead.distance * direction;
  Vector product;
  base_.toolkit.evaluator.hessian_product(base_.point.x, move, product);
  return std::ranges::all_of(std::array{&ahead, &behind}, [&](const Walk* walk) {
    const double predicted = move.dot(product) / 2 * std::pow(walk->distance / ahead.distance, 2);
    return walk->rise < agreement * predicted && predicted < agreement * walk->rise;
  });
}

Terrain Survey::compare_sides(const Vector& direction, const Walk& ahead, const Walk& behind,
                              bool level_floor) {
  const Walk& near = ahead.distance <= behind.distance ? ahead : behind;
  const Walk& far = ahead.distance <= behind.distance ? behind : ahead;
  if (near.end == End::blocked && far.end == End::rises && is_beside(base_, near)) return Terrain::wall;

  const bool both_rise = near.end == End::rises && far.end == End::rises;
  if (both_rise && !level_floor && rises_as_predicted(direction, ahead, behind)) return Terrain::bowl;
  const bool one_sided =
      near.end == End::rises && !level_floor &&
      (far.distance > lopsided * near.distance || (far.end == End::blocked && !is_beside(base_, far)));
  if (is_saturated(far) || is_saturated(near))
    return near.end != End::level && !both_rise && !level_floor ? Terrain::tail : Terrain::plateau;

  if ((one_sided && !both_rise && !may_be_flat(base_)) || ends_lower(base_, ahead)) return Terrain::tail;

  if (near.end == End::rises && far.end == End::blocked && !one_sided && !level_floor) return Terrain::wall;
  return both_rise && !level_floor ? Terrain::enclosed : Terrain::valley;
}

/// A wall that is met at once closes its side as a rise would.
Terrain Survey::compare_confined(const Walk& ahead, const Walk& behind, bool level_floor) {
  constexpr double at_once = 1e-6;  // of the size of x
  Terrain finding = level_floor ? Terrain::valley : Terrain::enclosed;
  for (const Walk* walk : {&ahead, &behind}) {
    const bool is_short = (walk->last - base_.point.x).cwiseAbs().maxCoeff() < at_once * base_.size();
    if (walk->end == End::rises || (walk->end == End::confined && is_short)) continue;
    if (walk->end == End::blocked && is_beside(base_, *walk)) return Terrain::wall;
    if (walk->end != End::confined && ends_lower(base_, *walk)) return Terrain::tail;
    finding = std::max(finding, is_saturated(*walk) ? Terrain::plateau : Terrain::valley);
  }
  return finding;
}

Vector Survey::with_room(Vector direction) const {
  base_.toolkit.evaluator.restrict_at(base_.point.x, direction);
  return direction;
}

void Survey::look_along(Vector direction, bool along_floor) {
  constexpr double showing_share = 0.1;  // of the rise; at a kink the slope accounts for all of it
  if (terrain < Terrain::dip && direction.allFinite()) base_.toolkit.evaluator.restrict(direction);
  if (!is_new(direction)) return;
  seen_.push_back(in_metric(base_, direction));
  const Vector downhill = base_.point.g.dot(direction) > 0 ? -direction : direction;
  const Vector forwards = with_room(downhill);
  const Walk ahead = cast_ray(base_, forwards);
  if (note_descent(ahead)) return;
  const Vector backwards = with_room(-downhill);
  const Walk behind = cast_ray(base_, backwards);
  if (note_descent(behind)) return;
  const bool one_sided =
      std::max(ahead.distance, behind.distance) > lopsided * std::min(ahead.distance, behind.distance);
  bool level_floor = false;
  bool may_be_level = false;
  for (const Walk* ray : {&ahead, &behind}) {
    if (ray->end != End::rises) continue;
    const Vector& way = ray == &ahead ? forwards : backwards;
    has_rise = true;
    slope_shows = slope_shows || std::abs(base_.point.g.dot(way)) * ray->distance > showing_share * ray->rise;
    // Where steps are dear, one level side is enough. `look_back` tests the other.
    if ((!along_floor && !one_sided) || (level_floor && allowance_ < least_allowance)) continue;

    const Walk floor = follow_valley(base_, way, ray->distance, allowance_);
    if (note_descent(floor)) return;
    // The floor may look level only because the coordinate that was held has vast units.
    int spare = least_allowance / 2;
    if (floor.level_strides > 0 && ray == &ahead &&
        note_descent(follow_valley(base_, way, ray->distance, spare, Held::steepest)))
      return;

    may_be_level = may_be_level || floor.level_strides > 0 || floor.end == End::lost;
    level_floor = level_floor || (!base_.on_kink && floor.level_strides > 0 && floor.end != End::rises &&
                                  ray->distance <= std::min(ahead.distance, behind.distance));
  }
  // Where a wall turns one side away, f rises there for the wall's sake, and that is no sign of a tail.
  const bool is_turned = are_turned(base_, forwards, backwards);
  const bool is_confined = is_turned || ahead.end == End::confined || behind.end == End::confined;
  const Terrain finding = is_confined ? compare_confined(ahead, behind, level_floor)
                                      : compare_sides(forwards, ahead, behind, level_floor);
  if ((finding == Terrain::valley || may_be_level) && level_direction_.size() == 0 && !is_turned)
    level_direction_ = direction;
  note(finding);
}

void Survey::look_by_slopes(const Vector& direction) {
  for (const double sign : {1.0, -1.0}) {
    if (terrain < Terrain::dip && direction.allFinite())
      note_descent(follow_slopes(base_, with_room(sign * direction)));
  }
}

// At the far end of a tail, f is as level as along a valley of minima. But the floor of a valley of minima is
// just as low where the run was earlier, and that of a tail is not.
void Survey::look_back(const Vector& flat_direction, bool was_seen_to_fade) {
  if (terrain > Terrain::valley || may_be_flat(base_)) return;
  // After a long way, the earlier point may itself lie far down the tail. Among constraints its floor may be
  // lost too.
  const bool seems_level = terrain == Terrain::valley && level_direction_.size() > 0;
  if (was_seen_to_fade && (seems_level || (base_.toolkit.face && terrain > Terrain::bowl)))
    return note(Terrain::tail);
  if (level_direction_.size() == 0) return;

  const bool has_direction =
      flat_direction.size() > 0 && flat_direction.allFinite() && !flat_direction.isZero(0);
  Vector along = has_direction ? flat_direction : level_direction_;
  base_.toolkit.evaluator.restrict(along);
  along.stableNormalize();

  const Vector* higher = &base_.earlier;

  if (!floor_is_higher_at(*higher, along)) {
    higher = &base_.start;
    if (!base_.has_come_far() || !floor_is_higher_at(*higher, along)) return;
  }
  // The minimum may be isolated, or the plane may have missed a valley that closes on itself.
  // The floor then rises ahead too, within this many times the distance.
  constexpr double further = 3;
  int allowance = least_allowance;
  const Vector way = along.dot(base_.point.x - *higher) * along;
  const Walk ahead = follow_valley(base_, way, further, allowance);
  const bool stays_low =
      base_.suspects_tail ? ahead.end != End::rises && ahead.end != End::confined : ahead.end == End::level;
  if (note_descent(ahead) || !stays_low) return;
  if (ahead.level_strides > 0 || !rises_as_parabola(way)) note(Terrain::tail);
}

// A valley that is too flat for the Hessian loses every walk, but its floor shows the minimum all the same.
bool Survey::rises_as_parabola(const Vector& way) const {
  constexpr double agreement = 2;  // as a factor
  const Vector axis = leading_axis(way);
  if (!has_steep_sides(base_, base_.point, axis)) return false;
  std::vector<double> curvatures;
  for (const double share : {-0.25, 0.25, 0.5}) {
    Point point{base_.point.x + share * way, {}};
    int allowance = least_allowance;
    if (!base_.toolkit.evaluator.evaluate(point) ||
        !descend_to_floor(base_, axis, base_.point.f, point, allowance).found ||
        is_level_with(base_, point) || !has_steep_sides(base_, point, axis))
      return false;
    curvatures.push_back((point.f - base_.point.f) / (share * share));
  }
  return std::ranges::max(curvatures) < agreement * std::ranges::min(curvatures);
}

bool Survey::floor_is_higher_at(const Vector& x, const Vector& along) const {
  if (x.size() == 0) return false;
  bool found = false;
  // A search from x may end in a side valley, so another sets out from the straight line.
  for (const Vector& from : {x, Vector(base_.point.x + along.dot(x - base_.point.x) * along)}) {
    Point point{from, {}};
    int allowance = std::max(allowance_, least_allowance);
    if (base_.toolkit.face && !base_.toolkit.face->project(point.x)) continue;
    if (!base_.toolkit.evaluator.evaluate(point)) continue;
    const bool on_floor = descend_to_floor(base_, leading_axis(along), base_.point.f, point, allowance).found;
    if (is_level_with(base_, point) || (on_floor && plunges_to_level(base_, point))) return false;
    found = found || on_floor;
  }
  return found;
}

void Survey::look_past_walls(Vector direction) {
  base_.toolkit.evaluator.region()->restrict_to_rays(direction);
  const Walk ray = cast_ray(base_, direction, true);
  // Down a steep wall, a fall of less than f's own size may look steady right to its end.
  if (ray.lowest < -std::abs(base_.point.f) && is_endless(base_, ray)) note_descent(ray);
}

End Survey::look_ahead(Vector direction, bool along_floor) {
  // As a share of the direction. It is short, since that is a chord and the valley may curve.
  constexpr double first_stride = 0.1;
  if (terrain == Terrain::endless_fall || !direction.allFinite() || direction.isZero(0)) return End::lost;
  direction = with_room(direction);
  const Walk ray = cast_ray(base_, direction);
  note_descent(ray);
  if (ray.end == End::confined && base_.toolkit.face) look_past_walls(direction);
  if (ray.end != End::rises || !along_floor) return ray.end;
  const Walk floor = follow_valley(base_, direction, first_stride, allowance_);
  note_descent(floor);
  return floor.end == End::confined ? End::rises : floor.end;
}

}  // namespace yand
