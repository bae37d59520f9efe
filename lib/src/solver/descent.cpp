#include "solver/descent.hpp"

#include <new>

#include "methods/method_table.hpp"
#include "search/resolved_step.hpp"
#include "verdict/face_inquiry.hpp"
#include "verdict/inquiry.hpp"
#include "verdict/messages.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

Point evaluate_start(Toolkit& toolkit, const FeasibleSet* set, ConstSpan start) {
  Point point{Eigen::Map<const Vector>(start.data(), toolkit.evaluator.size()), {}};
  if (set != nullptr) toolkit.confine_to(*set, point.x);
  if (!point.x.allFinite() || !toolkit.evaluator.evaluate(point))
    throw InputError("the objective or its gradient is not finite at the start");
  if (toolkit.face) toolkit.face->choose(point, 0);
  return point;
}

class Descent {
 public:
  Descent(Objective& objective, const FeasibleSet* set, ConstSpan start, const Options& options,
          const Deadline& deadline, const Observer& observer)
      : toolkit_(objective, options, traits_of(options.method).second_order),
        options_(toolkit_.options),
        observer_(observer),
        current_(evaluate_start(toolkit_, set, start)),
        watch_(toolkit_, current_, traits_of(options.method).second_order),
        stepper_(traits_of(options.method).make(toolkit_)) {
    toolkit_.evaluator.set_deadline(deadline);
    if (toolkit_.face && stepper_->crosses_faces()) crossing_.emplace(toolkit_);
    note_multipliers();
  }

  Outcome run() {
    std::optional<Ending> ending;
    try {
      require_capacity(options_.backend, toolkit_.workspace);
      while (!ending) ending = iterate();
    } catch (const Stopped& stop) {
      return_to_best();
      ending = stop.interrupted ? interrupted_by_user(slope()) : time_limit_reached(options_, slope(), jam());
    } catch (const std::bad_alloc&) {
      stepper_.reset();
      return_to_best();
      ending = out_of_memory(slope());
    }
    report(std::nullopt);
    const bool in_valley = ending->point == PointKind::degenerate &&
                           (last_evidence_.terrain == Terrain::valley || !last_evidence_.followed_floors);
    return {result(*ending), current_.f, last_evidence_.f_error + last_evidence_.explained, in_valley};
  }

 private:
  /// Takes one step, or says why not.
  std::optional<Ending> iterate() {
    toolkit_.evaluator.deadline.check();
    const std::int64_t before = iterations_;
    const bool is_cheap = stepper_->plans_cheap_step();
    if (const auto occasion = is_cheap ? watch_.urgent_occasion_at(current_) : watch_.occasion_at(current_)) {
      if (auto ending = settle(*occasion); ending || iterations_ > before) return ending;
      watch_.postpone(*occasion, current_);
    }
    if (iterations_ >= options_.max_iter) return iteration_limit_reached(options_, slope(), jam());
    if (is_cheap) {
      if (const auto step = stepper_->advance_cheaply(current_, next_)) accept(*step, true);
      return std::nullopt;
    }
    const std::optional<Step> step =
        watch_.is_stagnant() || current_.g.isZero(0) ? std::nullopt : find_step();
    if (!step && toolkit_.face && toolkit_.face->choose_exactly(current_)) return face_changed();
    if (!step) return settle(Occasion::no_step);
    if (auto ending = follow_open_model()) return ending;
    accept(*step);
    return std::nullopt;
  }

  /// Far out, rows hold too loosely for a ray to be followed. So that is tried before the step is taken.
  std::optional<Ending> follow_open_model() {
    if (!crossing_ || !crossing_->model_was_open()) return std::nullopt;
    const Evidence evidence =
        look_for_free_ray(toolkit_, watch_, current_, current_.x, crossing_->direction());
    const Verdict verdict = decide(evidence);
    if (verdict.cause == Cause::go_on) return std::nullopt;
    return word_verdict(verdict, last_evidence_ = evidence, options_,
                        toolkit_.evaluator.objective().negated());
  }

  std::nullopt_t face_changed() {
    stepper_->leave_face();
    note_multipliers();
    return std::nullopt;
  }

  /// A step may change the face before it is reported, so those of the current point are kept.
  void note_multipliers() {
    if (toolkit_.face) multipliers_ = toolkit_.face->multipliers();
  }

  void choose_face(Point& point) {
    const double negligible = assumed_noise(point) + negligible_gain * watch_.history().fall_to(point);
    if (toolkit_.face && toolkit_.face->choose(point, negligible)) stepper_->leave_face();
  }

  std::optional<Step> find_step() {
    if (crossing_ && crossing_->is_due(current_)) {
      const ActiveSet::State before = toolkit_.face->state();
      const auto step = stepper_->cross(*crossing_, current_, next_);
      if (step && keep_resolved(toolkit_.evaluator, current_, watch_.history().fall_to(current_), next_))
        return step;
      if (step) toolkit_.face->restore(before, current_);
      if (toolkit_.face->choose_exactly(current_)) {
        face_changed();
        if (current_.g.isZero(0) || watch_.step_is_negligible(current_)) return std::nullopt;
      }
    }
    const bool may_finish = stepper_->ends_as_newton() && options_.line_search != LineSearch::fixed;
    if (may_finish && watch_.is_below_resolution(current_)) {
      const auto step = stepper_->finish(toolkit_, current_, next_);
      if (step || toolkit_.evaluator.gradient_is_noise(current_)) return step;
    }
    const auto step = stepper_->advance(current_, next_);
    if (!step || next_.x == current_.x) return std::nullopt;
    if (options_.line_search == LineSearch::fixed) return step;
    const bool checks_small_gains = watch_.is_second_order();
    return keep_resolved(toolkit_.evaluator, current_,
                         checks_small_gains ? watch_.history().fall_to(current_) : 0, next_)
               ? step
               : std::nullopt;
  }

  /// Gathers evidence and acts on its verdict. Returns nothing if the run goes on, from here or after an
  /// escape.
  std::optional<Ending> settle(Occasion occasion) {
    Findings findings = toolkit_.face ? gather_evidence_on_face(toolkit_, watch_, current_, occasion)
                                      : gather_evidence(toolkit_, watch_, current_, occasion);
    findings.evidence.jam = jam();
    const Verdict verdict = decide(findings.evidence);
    if (verdict.cause == Cause::go_on) return std::nullopt;
    if (verdict.cause == Cause::escape) {
      // Among constraints, a long walk is often lost before it has seen the fall fade.
      if (findings.evidence.terrain == Terrain::fading_fall ||
          (toolkit_.face && findings.evidence.long_way_down))
        watch_.note_leap_down_tail(current_, findings.lower.value());
      return escape_to(std::move(findings.lower.value()), occasion);
    }

    last_evidence_ = findings.evidence;
    if (auto ending = broken_constraint(status_of(verdict.cause))) return ending;
    return word_verdict(verdict, findings.evidence, options_, toolkit_.evaluator.objective().negated());
  }

  /// Far enough out, rows that contradict each other seem to agree. So a solution must meet them closely.
  std::optional<Ending> broken_constraint(Status status) {
    if (!toolkit_.face || status == Status::unbounded) return std::nullopt;
    constexpr double closely = 10 * row_rounding;
    const double violation = toolkit_.face->set.violation(current_.x);
    if (violation <= forgiven_violation) return std::nullopt;
    const bool holds = status == Status::converged ? toolkit_.face->meets_rows(current_.x, closely)
                                                   : toolkit_.evaluator.admits(current_.x);
    return holds ? std::nullopt : std::optional(lost_feasibility(violation));
  }

  std::optional<Ending> escape_to(Point lower, Occasion occasion) {
    if (iterations_ >= options_.max_iter) return iteration_limit_reached(options_, slope(), jam());
    if (occasion == Occasion::review) watch_.postpone(occasion, current_);
    next_ = std::move(lower);
    accept({.length = safe_norm(next_.x - current_.x), .action = Action::escape});
    return std::nullopt;
  }

  void accept(Step step, bool is_cheap = false) {
    for (const std::size_t i : toolkit_.evaluator.idle_variables())
      span_of(next_.x)[i] = span_of(current_.x)[i];
    step.norm = safe_norm(next_.x - current_.x);
    if (step.action != Action::escape) step.length = stepper_->logged_length(current_, next_, step);
    choose_face(next_);
    report(step);
    note_multipliers();
    if (is_cheap) {
      watch_.record_cheap_step(current_, next_);
    } else {
      watch_.record(current_, next_, step.action == Action::escape);
    }
    remember_best();
    std::swap(current_, next_);
    release_if_vast(current_.x.size(), next_);
    ++iterations_;
  }

  /// Only a fixed step can climb. Otherwise the current point is the best, and no copy is needed.
  void remember_best() {
    const bool climbs = options_.line_search == LineSearch::fixed && next_.f > current_.f;
    if (climbs && (best_.id < 0 || current_.f < best_.f)) best_ = current_;
  }

  void return_to_best() {
    if (best_.id >= 0 && best_.f < current_.f) std::swap(current_, best_);
  }

  [[nodiscard]] std::optional<double> jam() const { return stepper_->jam(); }
  [[nodiscard]] double slope() const {
    return toolkit_.face ? toolkit_.face->set.residual(current_.x, current_.whole_gradient, multipliers_)
                         : safe_norm(current_.g);
  }

  void report(const std::optional<Step>& step) const {
    if (!observer_) return;
    observer_({iterations_, toolkit_.reported(current_.f), slope(), span_of(current_.x), step,
               toolkit_.evaluator.counts, toolkit_.evaluator.deadline.seconds()});
  }

  Result result(const Ending& ending) {
    const bool negated = toolkit_.evaluator.objective().negated();
    Result result{.status = ending.status,
                  .point = ending.point,
                  .success = ending.success,
                  .message = ending.message,
                  .options = options_};
    result.f_error = last_evidence_.f_error;
    result.f = toolkit_.reported(current_.f);
    result.grad_norm = slope();
    result.iterations = iterations_;
    if (toolkit_.face) {
      const FeasibleSet& set = toolkit_.face->set;
      auto [rows, bounds] = set.as_given(multipliers_);
      for (std::vector<double>* list : {&rows, &bounds}) {
        for (double& multiplier : *list) multiplier = (negated ? -multiplier : multiplier) + 0.0;
      }
      result.multipliers = std::move(rows);
      result.bound_multipliers = std::move(bounds);
      result.violation = set.violation(current_.x);
      current_.g = current_.whole_gradient;
    }
    if (negated) current_.g = -current_.g;
    result.x.assign(current_.x.begin(), current_.x.end());
    result.gradient.assign(current_.g.begin(), current_.g.end());
    result.evaluations = toolkit_.evaluator.counts;
    if (traits_of(options_.method).second_order)
      result.options.backend = toolkit_.second_order.used_backend().value_or(options_.backend);
    return result;
  }

  Toolkit toolkit_;
  const Options& options_;
  const Observer& observer_;
  Point current_;
  Point next_;
  Point best_;
  Evidence last_evidence_;  // of the inquiry that ended the run, if one did
  Watch watch_;
  std::unique_ptr<Stepper> stepper_;
  std::optional<Crossing> crossing_;
  Vector multipliers_;
  std::int64_t iterations_ = 0;
};

}  // namespace

Outcome descend(Objective& objective, const FeasibleSet* set, ConstSpan start, const Options& options,
                const Deadline& deadline, const Observer& observer) {
  return Descent(objective, set, start, options, deadline, observer).run();
}

}  // namespace yand
