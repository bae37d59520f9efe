#include "solver/descent.hpp"

#include <algorithm>
#include <new>

#include "direction/backend.hpp"
#include "methods/method_table.hpp"
#include "nonlinear/run.hpp"
#include "verdict/judge.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

class Descent {
 public:
  Descent(Objective& objective, const FeasibleSet* set, ConstSpan start, const RunSettings& settings,
          const Observer& observer)
      : traits_(traits_of(settings.options.method)),
        context_(objective, settings.options, traits_.order == 2, settings.policy),
        evaluator_(context_.function.evaluator),
        observer_(observer),
        most_iterations_(settings.stop_after.value_or(settings.options.max_iter)),
        current_(evaluate_start(set, start, settings.policy.feasibility)),
        monitor_(context_, current_, traits_.order == 2, settings.policy.verdict),
        judge_(context_, monitor_, settings.policy),
        stepper_(traits_.make(context_, monitor_.history())) {
    evaluator_.set_deadline(settings.deadline);
  }

  Outcome run() {
    Judgement last;
    try {
      require_capacity(context_.options.backend, context_.workspace);
      last = minimize();
      if (context_.active_set && last.ending.value().success)
        final_multipliers_ = context_.active_set->final_multipliers(current_);
    } catch (const Stopped& stop) {
      return_to_best();
      last.ending = stop.interrupted ? interrupted_by_user(gradient_norm())
                                     : time_limit_reached(context_.options, gradient_norm(), monitor_.jam());
    } catch (const std::bad_alloc&) {
      stepper_.reset();
      return_to_best();
      last.ending = out_of_memory(gradient_norm());
    }
    if (last.witness) end_at(std::move(*last.witness));
    report(std::nullopt);
    Outcome found = outcome(last.ending.value(), last.evidence);
    if (last.witness) {  // no working set is chosen so far out
      std::ranges::fill(found.result.multipliers, NAN);
      std::ranges::fill(found.result.bound_multipliers, NAN);
    }
    return found;
  }

 private:
  /// The loop of the framework paper's section 6, for every method.
  Judgement minimize() {
    while (true) {
      evaluator_.deadline.check();

      // 1. The stopping test. The monitor's part is cheap, and the judge's is made only when that fires.
      std::optional<Point> escape;
      if (const std::optional<Trigger> trigger = monitor_.trigger_at(current_)) {
        Judgement judgement = judge_.judge(current_, *trigger);
        if (judgement.ending) return judgement;
        monitor_.resume(judgement.evidence, current_, judgement.escape);
        escape = std::move(judgement.escape);
      }
      if (iterations_ >= most_iterations_)
        return {iteration_limit_reached(context_.options, gradient_norm(), monitor_.jam())};

      // 2. A direction, and a search along it. If the method has none, the stopping test fires next.
      const std::optional<Move> move = escape ? escape_to(std::move(*escape)) : find_step();
      if (!move) continue;

      // Far out, rows hold too loosely for a ray to be followed. So that is tried before the step is taken.
      if (move->unbounded_ray.size() > 0) {
        if (Judgement judgement = judge_.judge_ray(current_, move->unbounded_ray); judgement.ending)
          return judgement;
      }

      // 3. x_{k+1} = x_k + α d.
      accept(*move);
    }
  }

  Point evaluate_start(const FeasibleSet* set, ConstSpan start, const FeasibilityPolicy& policy) {
    Point point{as_vector(start), {}};
    if (set != nullptr)
      context_.active_set.emplace(context_.function, Polyhedron(evaluator_, *set, point.x, policy));
    if (!point.x.allFinite() || !context_.function.evaluate(point))
      throw InputError("the objective or its gradient is not finite at the start");
    if (context_.active_set) context_.active_set->update(point, 0);
    if (Options& options = context_.options;
        options.correction == Correction::unset && options.line_search == LineSearch::subspace)
      options.correction =
          evaluator_.has_third_derivatives(point.x) ? Correction::always : Correction::automatic;
    return point;
  }

  std::optional<Move> find_step() {
    std::optional<Move> move =
        monitor_.is_stagnant(current_) ? std::nullopt : stepper_->step(current_, next_);
    // At a degenerate vertex, another working set may still lead on.
    const bool goes_on = move || (context_.active_set && !monitor_.is_in_burst() &&
                                  context_.active_set->update_exactly(current_));
    if (!goes_on) monitor_.record_failure();
    return move;
  }

  Move escape_to(Point lower) {
    next_ = std::move(lower);
    evaluator_.renew(next_);
    return {{.length = safe_norm(next_.x - current_.x), .action = Action::escape}, Move::Kind::escape};
  }

  void accept(const Move& move) {
    for (const std::size_t i : context_.function.idle_variables())
      span_of(next_.x)[i] = span_of(current_.x)[i];
    Step step = move;  // NOLINT(*-slicing): the part that is logged
    step.norm = safe_norm(next_.x - current_.x);
    // The papers' α is the distance moved along −∇f/‖∇f‖.
    if (traits_.method == Method::yand && move.kind != Move::Kind::escape)
      step.length = (current_.x - next_.x).dot(current_.g / safe_norm(current_.g));
    if (context_.active_set)
      context_.active_set->update(next_,
                                  assumed_noise(next_) + monitor_.history().negligible_decrease(next_));
    report(step);
    monitor_.record(current_, next_, move);
    // Only a fixed step can climb. Otherwise the current point is the best, and no copy is needed.
    const bool climbs = context_.options.line_search == LineSearch::fixed && next_.f > current_.f;
    if (climbs && (!best_ || current_.f < best_->f)) best_ = current_;
    std::swap(current_, next_);
    release_if_vast(current_.x.size(), next_);
    ++iterations_;
  }

  void end_at(Point witness) {
    if (iterations_ < most_iterations_) {
      const double distance = safe_norm(witness.x - current_.x);
      report(Step{.length = distance, .norm = distance, .action = Action::escape});
      ++iterations_;
    }
    if (witness.full_gradient.size() == 0 && context_.active_set) witness.full_gradient = witness.g;
    witness.multipliers = Vector::Zero(current_.multipliers.size());
    current_ = std::move(witness);
  }

  void return_to_best() {
    if (best_ && best_->f < current_.f) std::swap(current_, *best_);
  }

  [[nodiscard]] double gradient_norm() const {
    if (!context_.active_set) return safe_norm(current_.g);
    return context_.active_set->set.residual(current_.x, current_.full_gradient, current_.multipliers);
  }

  [[nodiscard]] Evaluations evaluations() const {
    Evaluations all = evaluator_.counts;
    return all += judge_.counts();
  }

  void report(const std::optional<Step>& step) const {
    if (!observer_) return;
    observer_({iterations_, evaluator_.reported(current_.f), gradient_norm(), span_of(current_.x), step,
               evaluations(), evaluator_.deadline.seconds()});
  }

  Outcome outcome(const Ending& ending, const Evidence& evidence) {
    const double sign = evaluator_.objective().negated() ? -1 : 1;
    Result result{.status = ending.status,
                  .point = ending.point,
                  .success = ending.success,
                  .message = ending.message,
                  .f = evaluator_.reported(current_.f),
                  .grad_norm = gradient_norm(),
                  .iterations = iterations_,
                  .x = {current_.x.begin(), current_.x.end()},
                  .evaluations = evaluations(),
                  .options = context_.options,
                  .f_error = evidence.f_error,
                  .cause = std::string(ending.cause)};
    Vector& gradient = context_.active_set ? current_.full_gradient : current_.g;
    gradient *= sign;
    result.gradient.assign(gradient.begin(), gradient.end());
    if (context_.active_set) {
      const FeasibleSet& set = context_.active_set->set;
      auto [rows, bounds] = set.as_given(final_multipliers_.value_or(current_.multipliers));
      for (std::vector<double>* list : {&rows, &bounds}) {
        for (double& multiplier : *list) multiplier = sign * multiplier + 0.0;  // never −0
      }
      result.multipliers = std::move(rows);
      result.bound_multipliers = std::move(bounds);
      result.violation = set.violation(current_.x);
    }
    if (traits_.order == 2)
      result.options.backend = context_.newton.used_backend().value_or(context_.options.backend);
    const bool in_valley = ending.point == PointKind::degenerate &&
                           (evidence.terrain == Terrain::valley || !evidence.followed_profiles);
    return {std::move(result), current_.f, evidence.f_error + evidence.explained, in_valley};
  }

  const MethodTraits& traits_;
  SolverContext context_;
  Evaluator& evaluator_;
  const Observer& observer_;
  std::int64_t most_iterations_;
  Point current_;
  Point next_;
  std::optional<Point> best_;  // if a fixed step has climbed from it
  std::optional<Vector> final_multipliers_;
  TerminationMonitor monitor_;
  Judge judge_;
  std::unique_ptr<Stepper> stepper_;
  std::int64_t iterations_ = 0;
};

}  // namespace

Outcome descend(Objective& objective, const FeasibleSet* set, ConstSpan start, const RunSettings& settings,
                const Observer& observer) {
  if (settings.nonlinear != nullptr) {
    const Options& options = settings.options;
    nonlinear::Program program(objective, *settings.nonlinear, options, settings.policy.nonlinear,
                               settings.deadline);
    nonlinear::Finish finish =
        nonlinear::minimize(program, start, settings.stop_after.value_or(options.max_iter), observer);
    const double slack = finish.result.f_error;
    return {.result = std::move(finish.result),
            .value = finish.value,
            .slack = slack,
            .in_valley = finish.in_valley,
            .is_feasible = finish.is_feasible,
            .on_curved_set = true};
  }
  return Descent(objective, set, start, settings, observer).run();
}

}  // namespace yand
