#include "nonlinear/run.hpp"

#include <new>

#include "nonlinear/descent.hpp"
#include "nonlinear/start.hpp"
#include "nonlinear/verdict/infeasibility.hpp"
#include "nonlinear/verdict/retraction.hpp"

namespace yand::nonlinear {
namespace {

/// Descents from the start and from points around it, until one reaches a verdict.
class Run {
 public:
  Run(Program& program, Start start, std::int64_t most_iterations, const Observer& observer)
      : program_(program),
        journal_(program, observer, most_iterations),
        random_(program.options.seed),
        start_(start.point.x()),
        first_slope_(largest_of(start.point.g)),
        warning_(std::move(start.warning)),
        current_(std::move(start.point)) {}

  Finish finish() && {
    Conclusion conclusion;
    try {
      program_.set_deadline();
      conclusion = minimize();
    } catch (const Stopped& stop) {
      conclusion.ending = stop.interrupted ? interrupted_by_user(return_to_best())
                                           : time_limit_reached(program_.options, return_to_best(), {});
    } catch (const IterationLimit&) {
      conclusion.ending = iteration_limit_reached(program_.options, return_to_best(), {});
    } catch (const std::bad_alloc&) {
      descent_.reset();
      conclusion.ending = out_of_memory(return_to_best());
    }
    Result result = result_of(conclusion);
    journal_.close(current_, result.grad_norm);
    return {std::move(result), current_.f, conclusion.in_valley,
            conclusion.ending.success || program_.is_feasible(current_)};
  }

 private:
  Conclusion minimize() {
    constexpr Index most_for_all_attempts = 2000;  // variables and rows
    if (const auto& conflict = program_.bounds().plain_conflict())
      return infeasible(program_, current_, *conflict);
    program_.choose_units(current_);
    journal_.consider(current_);
    Descent& descent = descent_.emplace(program_, journal_, current_);
    const int attempts = program_.box.size() <= most_for_all_attempts ? program_.policy.attempts : 2;
    for (int attempt = 0; attempt < attempts; ++attempt) {
      if (attempt > 0 && !move_for(attempt, descent)) continue;
      if (auto conclusion = descent.run(attempt)) return std::move(*conclusion);
      if (attempt == 0 && !journal_.best()) {
        if (const auto conflict = prove_infeasible(program_, current_.x()))
          return infeasible(program_, current_, *conflict);
      }
      if (!record_end(descent)) break;
    }
    if (!journal_.best()) {
      descent.jump_to(least_violated_.value());
      return locally_infeasible(program_, current_);
    }
    descent.jump_to(stuck_at_ ? *stuck_at_ : made_exact(*journal_.best(), descent));
    return stuck(program_, current_);
  }

  /// The second attempt is from beside the point where the first ended, which breaks a symmetry. The third is
  /// from the start again, and the others are from ever further around it.
  bool move_for(int attempt, Descent& descent) {
    constexpr double nudge = 0.1;
    constexpr double widening = 0.3;
    constexpr double greatest_steepening = 1e3;  // more shows that the radius is far beyond the scale of x
    const bool is_nudge = attempt == 1;
    const double steepest =
        greatest_steepening * std::max(is_nudge ? largest_of(current_.g) : 0, first_slope_ + program_.f_unit);
    Iterate point = current_;
    if (!draw_around(program_, is_nudge ? Vector(current_.x()) : start_,
                     is_nudge ? nudge : widening * (attempt - 2), steepest, random_, point))
      return false;
    descent.jump_to(std::move(point));
    program_.adapt_units(current_);
    return true;
  }

  /// Beside a cusp, the least violation can lower f by far more.
  Iterate made_exact(const Iterate& point, Descent& descent) {
    Iterate exact = point;
    return Retraction(program_, descent.system()).retract(program_.box.equalities(), exact) ? exact : point;
  }

  /// Of an attempt that has failed. Returns false if an earlier one was stuck at the same f.
  bool record_end(Descent& descent) {
    constexpr double same_value = 1e-6;  // relative
    const auto misses = [&](const Iterate& point) {
      return safe_norm(program_.violations(point.c).cwiseQuotient(program_.strict_row_units()));
    };
    if (!program_.is_feasible(current_)) {
      if (!least_violated_ || misses(current_) < misses(*least_violated_)) least_violated_ = current_;
      return true;
    }
    journal_.consider(current_);
    Iterate end = made_exact(current_, descent);
    const double rise = stuck_at_ ? end.f - stuck_at_->f : -infinity;
    if (rise < 0) stuck_at_ = std::move(end);
    return std::abs(rise) > same_value * (std::abs(current_.f) + program_.f_unit);
  }

  /// Returns the gradient norm there.
  double return_to_best() {
    const std::optional<Iterate>& best = journal_.best();
    if (best && !(program_.is_feasible(current_) && current_.f <= best->f)) current_ = *best;
    return program_.projected_residual(current_);
  }

  /// Short of a solution, a bound counts as active where a step of unit curvature would reach it.
  [[nodiscard]] Vector bound_multipliers(bool is_on_face) const {
    Vector slopes = program_.lagrangian_gradient(current_);
    for (Index j = 0; j < slopes.size(); ++j) {
      const double gap =
          std::abs(current_.v[j] - program_.box.limit(j, slopes[j] > 0 ? Side::lower : Side::upper));
      if (gap > (is_on_face ? 0 : std::abs(slopes[j]) / program_.f_unit)) slopes[j] = 0;
    }
    return slopes;
  }

  [[nodiscard]] Result result_of(const Conclusion& conclusion) const {
    const Ending& ending = conclusion.ending;
    const double sign = program_.objective.objective().negated() ? -1 : 1;
    auto [rows, bounds] = program_.bounds().as_given(bound_multipliers(ending.status == Status::converged));
    rows.resize(program_.rows());
    for (Index i = 0; i < program_.rows(); ++i) rows[i] += current_.y[i];
    for (std::vector<double>* list : {&rows, &bounds}) {
      for (double& multiplier : *list)
        multiplier = conclusion.has_multipliers ? sign * multiplier + 0.0 : NAN;  // never −0
    }
    const Vector gradient = sign * current_.g;
    Result result{.status = ending.status,
                  .point = ending.point,
                  .success = ending.success,
                  .message = ending.message,
                  .f = program_.objective.reported(current_.f),
                  .grad_norm = conclusion.has_multipliers ? program_.projected_residual(current_) : NAN,
                  .iterations = journal_.iterations(),
                  .x = {current_.x().begin(), current_.x().end()},
                  .gradient = {gradient.begin(), gradient.end()},
                  .evaluations = program_.counts(),
                  .options = program_.options,
                  .f_error = conclusion.f_error,
                  .violation = program_.violation(current_),
                  .conflict = conclusion.conflict,
                  .cause = std::string(ending.cause)};
    result.multipliers = std::move(rows);
    result.bound_multipliers = std::move(bounds);
    if (descent_) result.options.backend = descent_->backend();
    if (!warning_.empty()) result.warnings.push_back(warning_);
    return result;
  }

  Program& program_;
  Journal journal_;
  Random random_;
  Vector start_;
  double first_slope_;
  std::string warning_;
  Iterate current_;
  std::optional<Descent> descent_;
  std::optional<Iterate> least_violated_;
  std::optional<Iterate> stuck_at_;  // the lowest feasible end
};

}  // namespace

Finish minimize(Program& program, ConstSpan start, std::int64_t most_iterations, const Observer& observer) {
  return Run(program, find_start(program, start), most_iterations, observer).finish();
}

}  // namespace yand::nonlinear
