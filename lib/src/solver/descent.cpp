#include "solver/descent.hpp"

#include <algorithm>
#include <new>

#include "methods/method_table.hpp"
#include "methods/toolkit/finishing_step.hpp"
#include "verdict/escape.hpp"
#include "verdict/stopping.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

Point evaluate_start(Evaluator& evaluator, ConstSpan start) {
  Point point{Eigen::Map<const Vector>(start.data(), evaluator.size()), {}};
  if (!point.x.allFinite() || !evaluator.evaluate(point))
    throw InputError("the objective or its gradient is not finite at the start");
  return point;
}

class Descent {
 public:
  Descent(Objective& objective, ConstSpan start, const Options& options, const Deadline& deadline,
          const Observer& observer)
      : toolkit_(objective, options, traits_of(options.method).second_order, DivergenceWatch::horizon(start)),
        options_(toolkit_.options),
        observer_(observer),
        current_(evaluate_start(toolkit_.evaluator, start)),
        rule_(toolkit_, current_),
        stepper_(traits_of(options.method).make(toolkit_)) {
    toolkit_.evaluator.deadline = deadline;
  }

  Result run() {
    std::optional<Ending> ending;
    try {
      require_capacity(options_.backend, toolkit_.workspace);
      while (!ending) ending = iterate();
    } catch (const Stopped& stop) {
      return_to_best();
      ending = stop.interrupted ? interrupted_by_user(slope()) : time_limit_reached(options_, slope());
    } catch (const std::bad_alloc&) {
      stepper_.reset();
      return_to_best();
      ending = out_of_memory(slope());
    }
    report(std::nullopt);
    return result(*ending);
  }

 private:
  /// Takes one step, or says why not.
  std::optional<Ending> iterate() {
    toolkit_.evaluator.deadline.check();
    if (auto ending = rule_.judge(current_)) return settle(*ending);
    if (iterations_ >= options_.max_iter) return iteration_limit_reached(options_, slope());
    const std::optional<Step> step = rule_.stagnant() ? std::nullopt : find_step();
    if (!step) return settle(rule_.exhausted(current_));
    accept(*step);
    return std::nullopt;
  }

  std::optional<Step> find_step() {
    const bool may_finish = stepper_->ends_as_newton() && options_.line_search != LineSearch::fixed;
    if (may_finish && rule_.below_resolution(current_)) {
      const bool gradient_is_noise = rule_.gradient_is_noise(current_);
      std::optional<Step> step = finishing_step(toolkit_, current_, gradient_is_noise, next_);
      if (step) stepper_->label_finishing_step(current_, *step);
      if (step || gradient_is_noise) return step;
    }
    const auto step = stepper_->advance(current_, next_);
    return step && next_.x != current_.x ? step : std::nullopt;
  }

  /// Looks at the curvature where the run would end. Returns the ending, or nothing after leaving downhill.
  std::optional<Ending> settle(Ending ending) {
    if (ending.conclusive) return ending;
    const Curvature curvature = curvature_at(toolkit_, current_);
    if (ending.status == Status::converged) ending.point = kind_of_point(ending, curvature);
    if (!may_escape(curvature) || !find_escape(curvature)) return ending;
    if (iterations_ >= options_.max_iter) return iteration_limit_reached(options_, slope());
    accept({.length = safe_norm(next_.x - current_.x), .action = Action::escape});
    return std::nullopt;
  }

  /// Just beside a singular minimum H is definite, so the stopping rule's word that it is singular stands.
  static PointKind kind_of_point(const Ending& ending, const Curvature& curvature) {
    const bool beside_singular =
        curvature.kind == PointKind::minimum && ending.point == PointKind::degenerate;
    return beside_singular ? PointKind::degenerate : curvature.kind;
  }

  /// With a tolerance the user has said when to stop, and only curvature that is not positive overrules that.
  [[nodiscard]] bool may_escape(const Curvature& curvature) const {
    return options_.escape && !(options_.tol && curvature.kind == PointKind::minimum);
  }

  /// Puts a clearly lower point in `next_`, if it finds one.
  bool find_escape(const Curvature& curvature) {
    std::vector<Vector> directions = curvature.directions;
    // Beside an inflection H can look definite, so the direction that the run was taking is tried too.
    if (!options_.tol) directions.push_back(heading());
    const double least_gain = rule_.negligible_gain(current_);
    const bool bends = curvature.kind == PointKind::degenerate;
    return std::ranges::any_of(directions, [&](const Vector& direction) {
      return escape_along(toolkit_, current_, direction, bends, least_gain, next_);
    });
  }

  const Vector& heading() {
    return current_.g.isZero(0) ? rule_.last_step()
                                : toolkit_.second_order.at(current_).step(current_).direction;
  }

  void accept(Step step) {
    for (const std::size_t i : toolkit_.evaluator.objective().idle_variables())
      span_of(next_.x)[i] = span_of(current_.x)[i];
    step.norm = safe_norm(next_.x - current_.x);
    if (step.action != Action::escape) step.length = stepper_->logged_length(current_, next_, step);
    report(step);
    rule_.record(current_, next_);
    remember_best();
    std::swap(current_, next_);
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

  [[nodiscard]] double slope() const { return safe_norm(current_.g); }

  void report(const std::optional<Step>& step) const {
    if (!observer_) return;
    observer_({iterations_, toolkit_.reported(current_.f), slope(), span_of(current_.x), step,
               toolkit_.evaluator.counts, toolkit_.evaluator.deadline.seconds()});
  }

  Result result(const Ending& ending) {
    const bool negated = toolkit_.evaluator.objective().negated();
    Result result{.options = options_};
    state_verdict(ending, negated, result);
    result.f = toolkit_.reported(current_.f);
    result.grad_norm = slope();
    result.iterations = iterations_;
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
  StoppingRule rule_;
  std::unique_ptr<Stepper> stepper_;
  std::int64_t iterations_ = 0;
};

}  // namespace

Result descend(Objective& objective, ConstSpan start, const Options& options, const Deadline& deadline,
               const Observer& observer) {
  return Descent(objective, start, options, deadline, observer).run();
}

}  // namespace yand
