#include "nonlinear/run.hpp"

#include <fmt/format.h>

#include <array>
#include <new>

#include "nonlinear/attempt.hpp"
#include "nonlinear/start.hpp"
#include "nonlinear/verdict/infeasibility.hpp"
#include "nonlinear/verdict/retraction.hpp"

namespace yand::nonlinear {
namespace {

/// Where an attempt begins, and how it goes about it.
struct Plan {
  Tactics tactics;
  double radius = 0;         ///< of the draw, relative to x
  bool is_from_end = false;  ///< around the end of the attempt before, and not around the start
};

// The second breaks a symmetry, and the third tries the start with feasibility first.
constexpr auto plans = std::to_array<Plan>({{{.is_first = true}},
                                            {{.restores_first = true, .is_elastic = true}, 0.1, true},
                                            {{.restores_first = true}},
                                            {{.is_elastic = true}, 0.3},
                                            {{.restores_first = true}, 0.6},
                                            {{.restores_first = true, .is_elastic = true}, 0.9},
                                            {{}, 1.2},
                                            {{.restores_first = true, .is_elastic = true}, 1.5}});

/// Attempts from the start and from points around it, until one reaches a verdict.
class Run {
 public:
  Run(Program& program, Start start, std::int64_t most_iterations, const Observer& observer)
      : program_(program),
        journal_(program, observer, most_iterations),
        random_(program.options.seed),

        first_gradient_norm_(largest_of(start.point.g)),
        warning_(std::move(start.warning)),
        conflict_(std::move(start.conflict)),
        current_(std::move(start.point)) {}

  Finish finish() && {
    Conclusion conclusion;
    bool was_cut_short = true;
    try {
      program_.set_deadline();
      conclusion = minimize();
      was_cut_short = false;
    } catch (const Stopped& stop) {
      conclusion.ending = stop.interrupted ? interrupted_by_user(return_to_best())
                                           : time_limit_reached(program_.options, return_to_best(), {});
    } catch (const IterationLimit&) {
      conclusion.ending = iteration_limit_reached(program_.options, return_to_best(), {});
    } catch (const std::bad_alloc&) {
      attempt_.reset();
      conclusion.ending = out_of_memory(return_to_best());
    }
    Result result = result_of(conclusion);
    if (was_cut_short && !program_.is_feasible(current_))
      result.message += fmt::format(
          "; no feasible point was reached, and this one breaks a constraint by {:.3g}", result.violation);
    journal_.close(current_, result.grad_norm);
    return {std::move(result), current_.f, conclusion.in_valley,
            conclusion.ending.success || (!conflict_ && program_.is_feasible(current_))};
  }

 private:
  Conclusion minimize() {
    constexpr Index most_for_all_attempts = 2000;  // variables and rows
    if (conflict_) return infeasible(program_, current_, *conflict_);
    program_.choose_units(current_);
    journal_.consider(current_);
    Attempt& attempt = attempt_.emplace(program_, journal_, current_);
    const bool has_all = program_.box.size() <= most_for_all_attempts;
    for (const Plan& plan : std::span(plans).first(has_all ? plans.size() : 2)) {
      if (!plan.tactics.is_first && !move_for(plan, attempt)) continue;
      if (auto conclusion = attempt.run(plan.tactics)) return std::move(*conclusion);
      if (plan.tactics.is_first && !journal_.best()) {
        if (const auto conflict = meet_linear_part(program_, current_.x()).conflict)
          return infeasible(program_, current_, *conflict);
      }
      if (!record_end(attempt)) break;
    }
    return give_up(attempt);
  }

  Conclusion give_up(Attempt& attempt) {
    constexpr double clear_share = 1e-2;
    if (!journal_.best()) {
      attempt.jump_to(least_violated_.value());
      attempt.restore_fully();
    }
    const std::optional<Iterate>& found = journal_.best();
    if (!found) return never_feasible(program_, current_);
    Iterate best = made_exact(*found, attempt);
    // The end of an attempt has the better multipliers, so it stands unless another point is clearly lower.
    const bool is_lower =
        !stuck_at_ || best.f < stuck_at_->f - clear_share * (std::abs(best.f) + program_.first_f_unit());
    attempt.jump_to(is_lower ? std::move(best) : *stuck_at_);
    return stuck(program_, current_);
  }

  bool move_for(const Plan& plan, Attempt& attempt) {
    constexpr double greatest_steepening = 1e3;  // more shows that the radius is far beyond the scale of x
    const double usual =
        std::max(plan.is_from_end ? largest_of(current_.g) : 0, first_gradient_norm_ + program_.f_unit);
    Iterate point = current_;
    if (!draw_around(program_, plan.is_from_end ? Vector(current_.x()) : program_.first_x, plan.radius,
                     greatest_steepening * usual, random_, point))
      return false;
    attempt.jump_to(std::move(point));
    program_.adapt_units(current_);
    return true;
  }

  /// Beside a cusp, the least violation can lower f by far more.
  Iterate made_exact(const Iterate& point, Attempt& attempt) {
    Iterate exact = point;
    return Retraction(program_, attempt.system()).retract(program_.box.equalities(), exact) ? exact : point;
  }

  /// Of an attempt that has failed. Returns false if an earlier one was stuck at the same f.
  bool record_end(Attempt& attempt) {
    constexpr double same_value = 1e-6;  // relative
    const auto misses = [&](const Iterate& point) {
      return safe_norm(program_.violations(point.c).cwiseQuotient(program_.first_row_units()));
    };
    if (!program_.is_feasible(current_)) {
      if (!least_violated_ || misses(current_) < misses(*least_violated_)) least_violated_ = current_;
      return true;
    }
    journal_.consider(current_);
    Iterate end = made_exact(current_, attempt);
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
    if (attempt_) result.options.backend = attempt_->backend();
    if (!warning_.empty()) result.warnings.push_back(warning_);
    return result;
  }

  Program& program_;
  Journal journal_;
  Random random_;
  double first_gradient_norm_;
  std::string warning_;
  std::optional<Conflict> conflict_;
  Iterate current_;
  std::optional<Attempt> attempt_;
  std::optional<Iterate> least_violated_;
  std::optional<Iterate> stuck_at_;  // the lowest feasible end
};

}  // namespace

Finish minimize(Program& program, ConstSpan start, std::int64_t most_iterations, const Observer& observer) {
  return Run(program, find_start(program, start), most_iterations, observer).finish();
}

}  // namespace yand::nonlinear
