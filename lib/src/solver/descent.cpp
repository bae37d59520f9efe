#include "solver/descent.hpp"

#include <fmt/core.h>

#include <new>

#include "solver/escape.hpp"
#include "solver/stopping.hpp"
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
      : toolkit_(objective, options, DivergenceWatch::horizon(start)),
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
      ending = cut_short(stop.interrupted ? Status::interrupted : Status::time_limit,
                         stop.interrupted
                             ? "interrupted"
                             : fmt::format("the time limit of {:g} s was reached", options_.time_limit),
                         "give the result to --start to resume");
    } catch (const std::bad_alloc&) {
      stepper_.reset();
      ending = cut_short(Status::numerical_error, "out of memory",
                         "--backend hutchinson or --method lbfgs needs less");
    }
    report(std::nullopt);
    return result(*ending);
  }

 private:
  /// Takes one step, or says why not.
  std::optional<Ending> iterate() {
    toolkit_.evaluator.deadline.check();
    if (auto ending = rule_.judge(current_)) return settle(*ending);
    if (iterations_ >= options_.max_iter) return out_of_iterations();
    const std::optional<Step> step = rule_.stagnant() ? std::nullopt : find_step();
    if (!step) return settle(rule_.exhausted(current_));
    accept(*step);
    return std::nullopt;
  }

  std::optional<Step> find_step() {
    const bool finishes = traits_of(options_.method).second_order &&
                          options_.line_search != LineSearch::fixed &&
                          (options_.method != Method::yand || options_.step_scale == StepScale::newton);
    if (finishes && rule_.below_resolution(current_)) {
      if (const auto step = finishing_step()) return step;
      if (rule_.gradient_is_noise(current_)) return std::nullopt;
    }
    const auto step = stepper_->advance(current_, next_);
    return step && next_.x != current_.x ? step : std::nullopt;
  }

  /// Once f cannot resolve the decrease, Newton steps go on for as long as they cut the gradient.
  std::optional<Step> finishing_step() {
    NewtonSystem& system = toolkit_.second_order.at(current_);
    const NewtonStep& newton = system.step(current_);
    const LineRequest request{.origin = current_,
                              .direction = newton.direction,
                              .limit = 10,
                              .c2 = 0.2,
                              .noise = toolkit_.evaluator.rounding(current_).f};
    const auto cuts_gradient = [&] {
      const Vector& scale = system.scale(current_);
      return next_.g.cwiseAbs2().cwiseQuotient(scale).sum() <
             0.25 * current_.g.cwiseAbs2().cwiseQuotient(scale).sum();
    };
    const double length = rule_.gradient_is_noise(current_) ? toolkit_.lines.fixed(request, next_)
                                                            : toolkit_.lines.wolfe(request, next_);
    if (length == 0 || next_.f > current_.f + request.noise || !cuts_gradient()) return std::nullopt;
    Step step{.length = length,
              .shift = newton.shift_size,
              .action = Action::newton,
              .ellipticity = system.examine(current_).ellipticity,
              .backend = toolkit_.second_order.backend()};
    if (options_.method == Method::yand && options_.correction != Correction::never) {
      // The correction is of second order in the step, so here the affine normal is the Newton direction.
      step.action = newton.shift_size > 0 ? Action::shifted : Action::normal;
      step.tangent_norm =
          tangent_norm(newton.direction * (safe_norm(current_.g) / newton.decrement), current_.g);
    }
    return step;
  }

  /// Looks at the curvature where the run would end, and leaves if there is a way down.
  std::optional<Ending> settle(Ending ending) {
    if (ending.conclusive) return ending;
    NewtonSystem& system = toolkit_.second_order.at(current_);
    Curvature curvature = system.inspect(current_);
    if (curvature.kind == PointKind::saddle && is_faint(curvature.directions[0]))
      curvature.kind = PointKind::degenerate;
    const bool positive = curvature.kind == PointKind::minimum;
    if (ending.status == Status::converged && !(positive && ending.point == PointKind::degenerate))
      ending.point = curvature.kind;
    if (!options_.escape || (positive && options_.tol)) return ending;
    // At an inflection H can look definite. The way on is the way that the run was going.
    if (!options_.tol)
      curvature.directions.push_back(current_.g.isZero(0) ? rule_.last_step()
                                                          : system.step(current_).direction);
    const double least_gain = rule_.negligible_gain(current_);
    for (const Vector& direction : curvature.directions) {
      if (!escape_along(toolkit_, current_, direction, curvature.kind == PointKind::degenerate, least_gain,
                        next_))
        continue;
      if (iterations_ >= options_.max_iter) return out_of_iterations();
      accept({.length = safe_norm(next_.x - current_.x), .action = Action::escape});
      return std::nullopt;
    }
    return ending;
  }

  /// Beside a curved valley of minima, as a symmetry makes, H has negative curvature of the order of ‖g‖.
  bool is_faint(const Vector& direction) {
    Vector product;
    toolkit_.evaluator.hessian_product(current_.x, direction, product);
    return -direction.dot(product) <=
           30 * direction.squaredNorm() * safe_norm(current_.g) / (1 + current_.x.cwiseAbs().maxCoeff());
  }

  void accept(Step step) {
    for (const std::size_t i : toolkit_.evaluator.objective().idle_variables())
      span_of(next_.x)[i] = span_of(current_.x)[i];
    step.norm = safe_norm(next_.x - current_.x);
    if (options_.method == Method::yand && step.action != Action::escape) {
      step.length = (current_.x - next_.x).dot(current_.g / safe_norm(current_.g));
    }
    report(step);
    rule_.record(current_, next_);
    if (options_.line_search == LineSearch::fixed && next_.f > current_.f &&
        (best_.id < 0 || current_.f < best_.f))
      best_ = current_;
    std::swap(current_, next_);
    ++iterations_;
  }

  [[nodiscard]] Ending out_of_iterations() const {
    return {Status::iteration_limit,
            fmt::format(
                "the limit of {} iterations was reached with a gradient norm of {:.3g}; raise --max-iter, "
                "or give the result to --start to resume",
                options_.max_iter, safe_norm(current_.g))};
  }

  Ending cut_short(Status status, std::string_view why, std::string_view advice) {
    if (best_.id >= 0 && best_.f < current_.f) std::swap(current_, best_);
    return {status, fmt::format("{} with a gradient norm of {:.3g}; {}", why, safe_norm(current_.g), advice)};
  }

  void report(const std::optional<Step>& step) const {
    if (!observer_) return;
    observer_({iterations_, toolkit_.reported(current_.f), safe_norm(current_.g), span_of(current_.x), step,
               toolkit_.evaluator.counts, toolkit_.evaluator.deadline.seconds()});
  }

  Result result(const Ending& ending) {
    const bool negated = toolkit_.evaluator.objective().negated();
    Result result{
        .status = ending.status, .point = ending.point, .message = ending.message, .options = options_};
    const bool wrong_kind = ending.point == PointKind::saddle || ending.point == PointKind::maximum;
    result.success = ending.status == Status::converged && !wrong_kind;
    if (negated && ending.point == PointKind::minimum) result.point = PointKind::maximum;
    if (negated && ending.point == PointKind::maximum) result.point = PointKind::minimum;
    if (wrong_kind)
      result.message += fmt::format("; but the point is a {}: try another --start{}", to_string(result.point),
                                    options_.escape ? "" : ", or --escape on");
    if (ending.point == PointKind::degenerate)
      result.message += "; the Hessian is singular, so x is less certain than f";
    result.f = toolkit_.reported(current_.f);
    result.grad_norm = safe_norm(current_.g);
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
  Point best_;  // kept only when a fixed step climbs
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
