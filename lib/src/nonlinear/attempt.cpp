#include "nonlinear/attempt.hpp"

#include <algorithm>

#include "nonlinear/start.hpp"
#include "nonlinear/steps/restoration.hpp"

namespace yand::nonlinear {

Attempt::Attempt(Program& program, Journal& journal, Iterate& current)
    : program_(program),
      journal_(journal),
      current_(current),
      system_(program),
      normal_(program, system_, journal.is_observed()),
      stepper_(program, system_, normal_) {}

void Attempt::jump_to(Iterate point) {
  if (point.x() != current_.x()) {
    journal_.require_iteration_left();
    journal_.add(current_, point, {.action = Action::escape});
  }
  current_ = std::move(point);
}

void Attempt::accept(const Step& step) {
  journal_.add(current_, other_, step);
  std::swap(current_, other_);
}

bool Attempt::restore(double share) {
  constexpr int most_steps = 500;
  constexpr double marked_share = 0.9;
  const Merit before = stepper_.merit(current_);
  stepper_.forbid(before);
  Restoration restoration(program_, system_, stepper_.formulation(), current_);
  bool is_stationary = false;
  for (int steps = 0; steps < most_steps && !is_stationary; ++steps) {
    journal_.require_iteration_left();
    const std::optional<Step> step = restoration.step(current_, other_);
    if (step) accept(*step);
    is_stationary = !step;
    const Merit now = stepper_.merit(current_);
    if (program_.is_feasible(current_) ||
        (now.infeasibility <= share * before.infeasibility && stepper_.admits(now)))
      break;
  }
  stepper_.resume(current_);
  return program_.is_feasible(current_) ||
         (!is_stationary && stepper_.merit(current_).infeasibility < marked_share * before.infeasibility);
}

void Attempt::restore_fully() {
  stepper_.start_warm(current_, std::sqrt(epsilon));
  restore(0);
}

// At a feasible point, either the factor has too few digits, or the barrier has become too weak too soon.
bool Attempt::recover(double error) {
  constexpr double beyond_help = 1e-6;  // an error from which a new barrier would only lead back
  constexpr double strongest_restart = 0.1;
  if (!program_.is_feasible(current_)) return restore(program_.policy.restored_share);
  if (system_.linear_algebra().extend_precision()) return true;
  if (error < beyond_help) return false;
  stepper_.start_warm(current_, std::min(strongest_restart, error));
  return true;
}

// Like a trial point that a search rejects, steps that do not converge leave no trace.
std::optional<FaceSolution> Attempt::try_face(const Progress& progress) {
  constexpr std::int64_t most_steps = 30;
  constexpr double suspect_multiplier = 1e4;
  const bool is_last_resort = progress.is_last_resort();
  const Iterate* earlier =
      progress.has_stepped() && !is_last_resort && other_.v.size() > 0 ? &other_ : nullptr;
  const WorkingSet guess = guess_active(program_, stepper_.formulation(), current_, earlier);
  other_ = {};  // the face steps need the most memory
  std::vector<Journal::Record> records;
  const auto solve_from = [&](const Iterate& start, const WorkingSet& set) {
    records.clear();
    return FaceNewton(program_, system_, &normal_)
        .solve(start, set, {std::min(journal_.remaining(), most_steps), is_last_resort},
               [&](const Iterate& from, const Iterate& to, const Step& step) {
                 records.push_back(journal_.record_for(records.empty() ? current_ : from, to, step));
               });
  };
  std::optional<FaceSolution> solution;
  // Where the constraints have no interior, a barrier makes the multipliers vast, though small ones may do.
  if (program_.multiplier_size(current_.y) > suspect_multiplier) {
    Iterate fresh = current_;
    fresh.y.setZero();
    solution = solve_from(fresh, guess);
  }
  if (!solution) solution = solve_from(current_, guess);
  // The barrier cannot tell a tiny gap from none.
  if (const WorkingSet fewest = program_.box.equalities(); !solution && is_last_resort && guess != fewest)
    solution = solve_from(current_, fewest);
  if (!solution) return std::nullopt;
  for (Journal::Record& record : records) journal_.add(std::move(record));
  current_ = solution->point;
  journal_.consider(current_);
  return solution;
}

Conclusion Attempt::end_far(const Walk& walk) {
  if (journal_.remaining() > 0) jump_to(walk.lower.value());
  return gone_far(program_, walk);
}

// The barrier must be too weak to push the point back up. Where it has done so, it is made weaker still.
bool Attempt::escape(Iterate lower) {
  constexpr int most_idle_escapes = 4;
  constexpr double weakening = 0.01;
  constexpr double least_mu = 1e-13;
  constexpr double greatest_mu = 1e-3;
  constexpr double least_decrease = 1e-8;  // relative, from one saddle to the next
  const bool is_lower = current_.f < last_saddle_ - least_decrease * (std::abs(current_.f) + program_.f_unit);
  idle_escapes_ = is_lower ? 0 : idle_escapes_ + 1;
  last_saddle_ = std::min(last_saddle_, current_.f);
  const double decrease =
      (current_.f - lower.f) / program_.f_unit / static_cast<double>(1 + stepper_.formulation().count());
  const double mu = std::clamp(decrease * std::pow(weakening, idle_escapes_ + 1), least_mu, greatest_mu);
  if (idle_escapes_ >= most_idle_escapes || !place_inside(program_, mu, lower)) return false;
  jump_to(std::move(lower));
  program_.adapt_units(current_);
  stepper_.start_warm(current_, mu);
  return true;
}

std::optional<Conclusion> Attempt::run(Tactics tactics) {
  constexpr double thorough_share = 1e-6;  // of the infeasibility
  constexpr double far_growth = 100;       // of x or of −f, between two looks at where it is going
  constexpr double exhausted_error = 1e-12;
  const NonlinearPolicy& policy = program_.policy;
  stepper_.start(current_, tactics.is_elastic ? policy.later_elasticity : 0);
  if (tactics.restores_first) restore(thorough_share);
  Progress progress(program_, stepper_);
  progress.restart(current_);
  double far_size = far_growth * far_growth * size_of(current_.x());
  double far_value = current_.f - std::pow(far_growth, 4) * (std::abs(current_.f) + program_.f_unit);
  last_saddle_ = infinity;
  for (int recoveries = 0;;) {
    const std::optional<double>& tolerance = program_.options.tol;
    if (progress.calls_for_face() || (tolerance && program_.projected_residual(current_) <= *tolerance)) {
      if (const std::optional<FaceSolution> solution = try_face(progress)) {
        program_.adapt_units(current_);
        const SecondOrder found = examine(program_, system_, *solution);
        // Where multipliers are not unique, as at a symmetric start, the probes may miss what a nudge finds.
        if (tactics.is_first && found.is_indefinite && !found.way_down && !found.has_weakly_active &&
            program_.options.escape)
          return std::nullopt;
        if (!found.way_down || (found.is_settled && !program_.options.escape))
          return solved(program_, *solution, found);
        if (found.way_down->goes_on_for_ever()) return end_far(*found.way_down);
        if (!escape(found.way_down->lower.value())) return std::nullopt;
        progress.restart(current_);
        progress.forget_faces();
        continue;
      }
      progress.record_failed_face();
      if (progress.error() < exhausted_error) progress.record_failed_step();
    }
    journal_.require_iteration_left();
    if (progress.has_stalled()) {
      if (program_.has_grown(current_) && (recoveries == 0 || program_.is_small())) {
        if (const auto walk = walk_on(program_, system_, program_.first_x, current_)) return end_far(*walk);
      }
      if (++recoveries > policy.most_restorations || !recover(progress.error())) return std::nullopt;
      progress.restart(current_);
    } else if (const std::optional<Step> step = stepper_.step(current_, other_)) {
      accept(*step);
      const bool has_new_units = program_.adapt_units(current_);
      if (has_new_units) stepper_.restart_filter(current_);
      progress.record_step(current_, has_new_units);
      if ((size_of(current_.x()) <= far_size && current_.f >= far_value) || !(current_.f < other_.f))
        continue;
      if (const auto walk = walk_on(program_, system_, other_.x(), current_)) return end_far(*walk);
      far_size = far_growth * size_of(current_.x());
      far_value = std::min(far_value, -far_growth * std::abs(current_.f));
    } else {
      progress.record_failed_step();
    }
  }
}

}  // namespace yand::nonlinear
