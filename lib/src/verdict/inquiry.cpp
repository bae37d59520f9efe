#include "verdict/inquiry.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "verdict/probes/cone.hpp"
#include "verdict/probes/contraction.hpp"
#include "verdict/survey.hpp"

namespace yand {
namespace {

/// Newton steps enough to follow a curved valley over many orders of magnitude.
constexpr int ample_allowance = 1000;
/// A gain within this many rounding errors cannot be told from none.
constexpr double unresolved_gain = 10;
/// Relative to x. A line search that ends on a kink gets this close to it.
constexpr double kink_nearness = 1e-9;

Signs signs_of(PointKind kind) {
  switch (kind) {
    case PointKind::minimum: return Signs::positive;
    case PointKind::degenerate: return Signs::singular;
    case PointKind::saddle: return Signs::mixed;
    case PointKind::maximum: return Signs::negative;
    default: return Signs::unresolved;
  }
}

/// The Newton steps that probes may take: some tens of milliseconds' worth, or a share of the run's own.
int valley_allowance(Toolkit& toolkit, const Watch& watch) {
  constexpr double unnoticed_work = 1e8;

  const double affordable = unnoticed_work / toolkit.second_order.step_work();
  return static_cast<int>(std::clamp<double>(
      watch.is_second_order() ? affordable + static_cast<double>(watch.steps()) / 4 : affordable,
      least_allowance, ample_allowance));
}

class Inquiry {
 public:
  Inquiry(Toolkit& toolkit, const Watch& watch, const Point& point, Occasion occasion)
      : toolkit_(toolkit),
        watch_(watch),
        history_(watch.history()),
        point_(point),
        formula_(toolkit.evaluator.formula()),
        base_{toolkit,
              point,
              history_.start(),
              occasion == Occasion::open_model ? no_trend_ : history_.run_off(),
              Vector::Ones(point.x.size()),
              toolkit.evaluator.rounding(point).f,
              0} {
    evidence_ = {.occasion = occasion,
                 .has_tolerance = toolkit.options.tol.has_value(),
                 .may_escape = toolkit.options.escape,

                 .has_formula = formula_ != nullptr,
                 .f = toolkit.reported(point.f),
                 .f_error = base_.noise,
                 .slope = safe_norm(point.g),
                 .size = point.x.cwiseAbs().maxCoeff(),
                 .witness_f = toolkit.reported(point.f),
                 .witness_size = point.x.cwiseAbs().maxCoeff()};
  }

  Findings run() {
    switch (evidence_.occasion) {
      case Occasion::far_out: look_outwards(); break;
      case Occasion::review: review(); break;
      default: examine_point();
    }
    return {std::move(evidence_), std::move(lower_)};
  }

  Findings run_along(const Vector& direction) {
    if (Vector rows(direction.size()); toolkit_.evaluator.whole_hessian_diagonal(point_.x, rows))
      fill_empty_scales(point_, base_.rows = rows.cwiseAbs());
    Survey survey(base_, 0);
    survey.look_past_walls(direction);
    sum_up(survey);
    return {std::move(evidence_), std::nullopt};
  }

 private:
  void take_newton_step() {
    NewtonSystem& system = toolkit_.second_order.at(point_);
    newton_ = system.step(point_);
    base_.rows = system.scale(point_);
    evidence_.relative_step = history_.relative_size(newton_.direction, point_.x);
  }

  [[nodiscard]] bool has_fixed_step() const { return toolkit_.options.line_search == LineSearch::fixed; }

  void look_outwards() {
    evidence_.fixed_step_failed = has_fixed_step() && history_.fall_to(point_) < 0;
    if (evidence_.fixed_step_failed) return;
    take_newton_step();
    Survey survey(base_, valley_allowance(toolkit_, watch_));
    look_for_run_off(survey);
    if (survey.terrain != Terrain::endless_fall) survey.look_ahead(newton_.direction, false);
    sum_up(survey);
  }

  /// A first-order method may be slow for reasons of its own, so it is only checked for kinks.
  void review() {
    constexpr double sliver = 1e-2;
    constexpr std::int64_t long_run = 128;  // the probes then add little to its time
    constexpr double shortcut = 10;         // times what the last half of the run has covered
    constexpr double striding = 0.05;  // of the distance from the start, gained in the last half of the run
    if (!watch_.is_second_order() && find_kinks().empty()) return;
    take_newton_step();
    evidence_.futile = watch_.recent_fall(point_) < sliver * newton_.decrement;
    if (evidence_.futile) {
      find_kinks();
      look_for_pole();
      look_for_edge();
      if (evidence_.terrain == Terrain::wall) return;
    }
    look_for_creep();
    const Vector move = watch_.recent_move(point_);
    const Vector way = point_.x - history_.start();
    if (watch_.steps() < long_run ||
        !(move.cwiseProduct(way).array() > striding * way.array().square()).any())
      return;
    Survey survey(base_, valley_allowance(toolkit_, watch_));
    survey.look_ahead(move, true);
    evidence_.long_way_down =
        survey.descent.lower && (survey.descent.lower->x - point_.x).cwiseProduct(base_.rows).dot(move) >
                                    shortcut * move.cwiseProduct(base_.rows).dot(move);
    sum_up(survey);
  }

  /// Reviews come each time the steps have doubled. A run that is on course for a minimiser loses as much
  /// in each step as before, or gains ever more digits. A creeping one only divides its gap by a modest
  /// factor.
  void look_for_creep() {
    constexpr std::int64_t long_run = 1024;
    constexpr double least_factor = 3;
    constexpr double greatest_factor = 100;
    if (formula_ == nullptr || !watch_.is_second_order() || watch_.steps() < long_run) return;
    const auto gap = evidence_.above_bound = static_cast<double>(point_.f - formula_->lower_bound());
    const double last_gap = gap + watch_.recent_fall(point_);
    const auto is_modest = [](double factor) { return factor > least_factor && factor < greatest_factor; };
    evidence_.creeps = gap <= negligible_gain * history_.fall_to(point_) && is_modest(last_gap / gap) &&
                       is_modest(1 + watch_.earlier_fall() / last_gap);
  }

  void examine_point() {
    if (toolkit_.face && toolkit_.evaluator.dimension() == 0) {
      // A vertex where every multiplier is clear of zero: f rises along each edge, whatever its curvature.
      evidence_.signs = Signs::positive;
      evidence_.contracts = evidence_.stationary = true;
      return;
    }

    take_newton_step();
    const bool at_tolerance = evidence_.occasion == Occasion::tolerance_met;
    const bool negligible = watch_.step_is_negligible(point_);
    if (evidence_.occasion == Occasion::small_step && !negligible && !watch_.is_crawling(point_)) return;
    const bool settled = at_tolerance || negligible ||
                         (newton_.reliable && newton_.decrement <= unresolved_gain * base_.noise);
    if (at_tolerance || negligible)
      evidence_.explained = base_.explained = explained_decrements * newton_.decrement;
    evidence_.fixed_step_failed =
        has_fixed_step() && !settled && !toolkit_.evaluator.gradient_is_noise(point_);

    Curvature curvature = toolkit_.second_order.inspect(point_);
    evidence_.signs = signs_of(curvature.kind);
    // A root's kink spoils the contraction by itself, so it need not be looked for until then.
    const bool has_branches = formula_ != nullptr && formula_->has_branches();
    std::vector<Kink> kinks = has_branches ? find_kinks() : std::vector<Kink>();

    if (evidence_.signs == Signs::positive) {
      constexpr double kantorovich_bound = 0.5;
      constexpr double strict_bound = 0.05;  // the default rule can ask for less, since its step is tiny
      const double most_change = at_tolerance ? kantorovich_bound : strict_bound;

      Contraction contraction = measure_contraction(base_, curvature.least, most_change);
      const bool is_regular = kinks.empty() && contraction.change < most_change;
      // The step that is negligible at a singular minimum is still worth taking at a regular one.
      if (is_regular && evidence_.occasion == Occasion::small_step &&
          evidence_.relative_step > negligible_step)
        return;
      evidence_.contracts = evidence_.stationary = is_regular && settled;
      if (evidence_.contracts) return;
      curvature.directions.push_back(std::move(contraction.direction));
    }

    if (!has_branches) kinks = find_kinks();
    probe(curvature.directions, kinks);
    if (!lower_ || evidence_.terrain != Terrain::dip || !watch_.move_is_negligible(point_, *lower_)) return;
    // Newton's method has only underrated how far the singular minimum still is.
    evidence_.explained = base_.explained = explained_decrements * (point_.f - lower_->f);
    probe(curvature.directions, kinks);
  }

  /// The part of a move that lies in the null space of a singular Hessian: K⁻¹ magnifies that by 1/shift.
  /// Empty where there is no such factor.
  Vector flat_part_of(const Vector& move) {
    if (newton_.shift.size() == 0 || newton_.from_jacobian || toolkit_.second_order.is_matrix_free())
      return {};
    Vector part = move;
    for (int pass = 0; pass < 2; ++pass)
      toolkit_.second_order.at(point_).solve(point_, Vector(newton_.shift.cwiseProduct(part)), part);
    return part;
  }

  /// A variable whose row of H is only rounding error takes a vast share of any eigenvector, and drowns it.
  [[nodiscard]] Vector without_idle_part(const Vector& direction) const {
    constexpr double idle = 1e-12;  // of the greatest row
    return (base_.rows.array() > idle * base_.rows.maxCoeff()).select(direction, 0);
  }

  void probe_among_walls(Survey& survey, const std::vector<Vector>& weak_directions) {
    if (evidence_.signs >= Signs::mixed && survey.terrain < Terrain::dip) {
      survey.look_along(feasible_negative_curvature(base_), false);
      if (!watch_.escapes_are_spent()) survey.look_by_slopes(weak_directions.front());
    }
    if (evidence_.signs != Signs::positive && toolkit_.face)
      survey.look_along(away_from_walls(*toolkit_.face, point_.x), false);
  }

  void probe(const std::vector<Vector>& weak_directions, const std::vector<Kink>& kinks) {
    // At the tip of a cone the Hessian is enormous. It would explain any gradient and any rise as rounding.
    const bool on_tip = evidence_.slope > 0 && std::ranges::any_of(kinks, &Kink::is_root);
    if (on_tip) base_.rows = base_.rows.cwiseMin(evidence_.slope / (kink_nearness * base_.size()));
    const bool noise_only = !on_tip && toolkit_.evaluator.gradient_is_noise(point_);

    base_.on_kink = !kinks.empty();
    base_.suspects_tail = !toolkit_.face || watch_.has_been_reviewed();
    const Vector steepest = -point_.g.cwiseQuotient(base_.rows);
    const double uncertainty = base_.explained + unresolved_gain * base_.noise;

    const bool at_bound = formula_ != nullptr && point_.f - formula_->lower_bound() <= uncertainty;
    // No valley leads below the formula's own bound, so there a large problem skips them.
    // But a long run may have crept down a curved tail, which only the floor shows.
    const int allowance = valley_allowance(toolkit_, watch_);
    const bool along_floor = !at_bound || evidence_.signs == Signs::positive || watch_.has_been_reviewed() ||
                             allowance == ample_allowance;
    evidence_.followed_floors = along_floor;
    base_.earlier = history_.earlier_point(point_, rise_margin * uncertainty);
    const Vector way_back = base_.earlier.size() > 0 ? flat_part_of(base_.earlier - point_.x) : Vector();

    Survey survey(base_, allowance);
    const bool has_slope = !noise_only && !(-point_.g.dot(steepest) <= uncertainty);
    if (has_slope && evidence_.signs == Signs::positive) survey.look_along(newton_.direction, false);
    for (const Vector& direction : weak_directions) survey.look_along(direction, along_floor);
    if (evidence_.signs == Signs::mixed) {
      for (const Vector& direction : weak_directions) survey.look_along(without_idle_part(direction), false);
    }
    if (toolkit_.face) probe_among_walls(survey, weak_directions);
    survey.look_along(newton_.direction, false);
    if (has_slope) survey.look_along(steepest, false);
    if (survey.terrain >= Terrain::valley || point_.g.isZero(0)) survey.look_along(way_back, false);
    if (survey.terrain == Terrain::not_probed || !kinks.empty())
      survey.look_along(scattered_vector(point_.x.size(), 0).cwiseQuotient(base_.rows.cwiseSqrt()), false);
    for (const Kink& kink : kinks) {
      if (!has_slope && !kink.variables.empty())
        survey.look_along(Vector::Unit(point_.x.size(), kink.variables[0]), along_floor);
    }
    // In a short run close to home, a fall may also fade because it has met a valley of minima.
    survey.look_back(way_back,
                     watch_.is_down_tail(point_) && (base_.has_come_far() || watch_.has_been_reviewed()));
    constexpr double blurs = 1e-2;  // of the whole fall
                                    // A chaotic recurrence has no digits left from the start.
    const bool is_chaotic = formula_ != nullptr &&
                            base_.noise > blurs * std::max(history_.fall_to(point_), std::abs(point_.f)) &&
                            formula_->has_recurrence();
    evidence_.drowned =
        is_chaotic || (is_drowned() && (toolkit_.face || base_.noise > blurs * history_.fall_to(point_)));
    look_for_run_off(survey);

    evidence_.stationary = !is_chaotic && !is_drowned() && !(toolkit_.face && evidence_.drowned) &&
                           (noise_only || (!survey.slope_shows && (!has_slope || survey.has_rise)));

    look_for_pole();
    sum_up(survey);
  }

  /// Whether rounding error has grown, along the run, to rival all that the run has gained.
  bool is_drowned() {
    constexpr double rivals = 1e-3;
    const double fall = history_.fall_to(point_);
    return base_.noise > rivals * fall &&
           rivals * base_.noise > toolkit_.evaluator.value_error(history_.start(), point_.f + fall);
  }

  /// So near to overflow no ray can be cast, and it is enough that the constraints leave one.
  bool overflows_along(Vector way) {
    constexpr double nearly = 1e280;
    if (!toolkit_.face || point_.f > -std::sqrt(nearly) || std::max(-point_.f, evidence_.size) < nearly)
      return false;
    toolkit_.face->restrict_to_rays(way);
    return !way.isZero(0) || evidence_.size > nearly;
  }

  /// A run that has fallen steadily all the way out, until rounding error or the range of numbers stopped it.
  void look_for_run_off(Survey& survey) {
    constexpr double far = 1e6;  // times the start's size
    const Vector way = point_.x - history_.start();
    const double growth = way.cwiseAbs().maxCoeff() / (1 + history_.start().cwiseAbs().maxCoeff());
    const bool far_out = evidence_.occasion == Occasion::far_out;
    if (growth < far && !far_out && !history_.run_off().is_sustained() && !is_drowned()) return;
    // The variables that have stayed behind would only lead the ray up their own slopes.
    const Vector leading = (way.array().abs() > way.cwiseAbs().maxCoeff() / (far * far)).select(way, 0);
    const Walk::End end = survey.look_ahead(leading, far_out);
    const bool rises = end == Walk::End::rises || end == Walk::End::lost;
    if (overflows_along(way)) survey.terrain = Terrain::endless_fall;
    if (survey.terrain == Terrain::endless_fall || end == Walk::End::confined) return;
    // A run that came out in a few leaps has too short a history, so the line from the start is sampled too.
    const Trend chord = trend_along(way);
    // On that line f may also fall only because the variables that stayed behind settle into place.
    const Vector run_away = (way.array().abs() > way.cwiseAbs().maxCoeff() / std::sqrt(far)).select(way, 0);

    double noise = rises ? base_.noise : toolkit_.evaluator.value_error(point_.x + way, point_.f);
    // A run that can neither move nor show that f rises around it has been stopped by a smaller error.
    if (evidence_.occasion == Occasion::no_step && survey.terrain > Terrain::enclosed &&
        survey.terrain < Terrain::dip)
      noise *= rise_margin;
    const double fall = history_.fall_to(point_);
    const bool has_run_off = growth >= far && fall > far * std::abs(point_.f + fall);
    // Rows tie the variables together, so that those which ran away cannot move alone. `check_run_off` tests
    // that line.
    const bool has_rows = toolkit_.evaluator.has_rows();
    const bool chord_holds = chord.is_sustained() && !has_rows && trend_along(run_away).is_sustained();
    // A steady fall has not levelled off just because x has become too coarse to resolve the ground.
    constexpr double coarse = 1e3 * epsilon;  // of the whole fall

    const bool is_steady =
        chord_holds || history_.run_off().is_sustained() || (has_rows && chord.is_sustained());
    // The rounding of rows stops a long run sooner.
    const bool has_strayed = has_rows && watch_.has_been_reviewed() && history_.run_off().is_sustained();
    if ((has_strayed || (has_run_off && is_steady)) && base_.noise > coarse * fall) evidence_.drowned = true;
    // Rounding error grows with x too. A fall within it shows nothing, unless it is much of the run's own.
    constexpr double much = 1e-3;
    const double last_fall = history_.run_off().last_fall();
    const bool is_real =
        last_fall > (has_rows ? base_.noise + toolkit_.evaluator.value_error(point_.x, point_.f)
                              : std::min(base_.noise, much * fall));
    if ((chord_holds && is_swamped(chord, noise)) || (is_real && is_swamped(history_.run_off(), noise))) {
      survey.terrain = Terrain::endless_fall;
      survey.descent = {.lowest = point_.f, .lowest_size = evidence_.size};
    } else if (far_out && !rises && !chord.is_sustained()) {
      survey.terrain = std::max(survey.terrain, Terrain::tail);
    }
  }

  /// Of f on a straight move that ends at the point.
  Trend trend_along(const Vector& move) {
    constexpr std::array shares{1e-8, 1e-4, 1.0};  // far enough apart for a trend to show
    const Vector origin = (move.array() == 0).select(point_.x, history_.start());
    Trend trend;
    for (const double share : shares) trend.add(share, toolkit_.evaluator.value(origin + share * move));
    return trend;
  }

  void look_for_pole() {
    // The start may lie on the other side of the pole.
    evidence_.pole =
        !point_.g.isZero(0) && (is_pole(base_, history_.start()) ||
                                (watch_.steps() > 1 && is_pole(base_, point_.x - history_.last_step())));
    if (evidence_.pole) look_for_bound();
  }

  void look_for_bound() {
    evidence_.bounded_below = formula_ != nullptr && std::isfinite(formula_->lower_bound());
  }

  [[nodiscard]] Vector nearby() const {
    return kink_nearness * ((point_.x.cwiseAbs() + history_.reach()).array() + kink_nearness);
  }

  /// Where the operand of a root goes on to turn negative, there is no kink but the edge of the domain.
  void look_for_edge() {
    Vector beyond = point_.x - nearby().cwiseProduct(point_.g.cwiseSign());
    if (toolkit_.face && !toolkit_.face->project(beyond)) return;
    if (formula_ == nullptr || std::isfinite(toolkit_.evaluator.value(beyond))) return;
    evidence_.terrain = Terrain::wall;
    blame_fault_at(beyond);
  }

  void blame_fault_at(const Vector& x) {
    const auto fault = x.size() > 0 ? formula_->fault_at(span_of(x)) : std::nullopt;
    // Where no operation is to blame, a monomial or a sum has overflowed.
    evidence_.fault_overflows = !fault || fault->overflows;
    if (fault) evidence_.fault = fault->operation;
  }

  /// Names the first in the evidence.
  std::vector<Kink> find_kinks() {
    if (formula_ == nullptr) return {};
    const Vector offset = nearby().cwiseProduct(scattered_vector(point_.x.size(), 0));

    std::vector<Kink> kinks = formula_->kinks_near(span_of(point_.x), span_of(offset));
    if (!kinks.empty()) evidence_.kink = kinks[0].operation;
    return kinks;
  }

  void sum_up(Survey& survey) {
    evidence_.terrain = survey.terrain;
    evidence_.saturated = survey.saturated;
    lower_ = std::move(survey.descent.lower);
    evidence_.escapes_spent = !lower_ || watch_.escapes_are_spent();
    if (survey.terrain >= Terrain::fading_fall) {
      evidence_.witness_f = toolkit_.reported(survey.descent.lowest);
      evidence_.witness_size = survey.descent.lowest_size;
    }
    if (formula_ == nullptr || survey.terrain < Terrain::wall) return;
    look_for_bound();
    blame_fault_at(survey.terrain == Terrain::wall ? survey.undefined_at : survey.descent.last);
  }

  Toolkit& toolkit_;
  const Watch& watch_;
  const History& history_;
  const Point& point_;
  Formula* formula_;
  const Trend no_trend_;
  Base base_;
  NewtonStep newton_;

  Evidence evidence_;
  std::optional<Point> lower_;
};

}  // namespace

Findings gather_evidence_along(Toolkit& toolkit, const Watch& watch, const Point& point,
                               const Vector& direction) {
  return Inquiry(toolkit, watch, point, Occasion::open_model).run_along(direction);
}

Findings gather_evidence(Toolkit& toolkit, const Watch& watch, const Point& point, Occasion occasion) {
  return Inquiry(toolkit, watch, point, occasion).run();
}

}  // namespace yand
