#include "verdict/judge.hpp"

namespace yand {

/// Far beyond any id of the run's, so that no cache takes a probe's point for one of those.
constexpr std::int64_t first_probe_id = std::int64_t{1} << 60;

Judge::Judge(SolverContext& run, const TerminationMonitor& monitor, const ContextPolicy& policy)
    : run_(run),
      monitor_(monitor),
      context_(run.function.evaluator.objective(), run.options, monitor.is_second_order(), policy,
               first_probe_id) {}

void Judge::observe(const Point& point) {
  context_.function.evaluator.deadline = run_.function.evaluator.deadline;
  context_.function.evaluator.tips = run_.function.evaluator.tips;
  if (run_.active_set) context_.active_set.emplace(context_.function, Polyhedron(*run_.active_set));
  context_.function.copy_rounding(run_.function, point);
  // A burst still needs the factor of an earlier point.
  context_.newton.observe(run_.newton, monitor_.is_in_burst() ? std::nullopt : std::optional(point.id));
}

Judgement Judge::judge(const Point& point, Trigger trigger) {
  observe(point);
  return conclude(context_.active_set ? check_constrained_optimality(context_, monitor_, point, trigger)
                                      : check_optimality(context_, monitor_, point, trigger),
                  point);
}

Judgement Judge::judge_ray(const Point& point, const Vector& direction) {
  observe(point);
  return conclude(check_ray(context_, monitor_, point.x, direction), point);
}

Judgement Judge::conclude(Findings findings, const Point& point) const {
  Judgement judgement{.evidence = std::move(findings.evidence)};
  judgement.evidence.jam = monitor_.jam();
  const Verdict verdict = decide(judgement.evidence);
  if (verdict.cause == Cause::escape) judgement.escape = std::move(findings.lower);
  if (verdict.cause == Cause::escape || verdict.cause == Cause::go_on) return judgement;
  if (verdict.cause == Cause::unbounded_below) judgement.witness = std::move(findings.witness);
  const bool negated = run_.function.evaluator.objective().negated();
  judgement.ending = broken_constraint(status_of(verdict.cause), point.x)
                         .value_or(word_verdict(verdict, judgement.evidence, run_.options, negated));
  return judgement;
}

// Far enough out, rows that contradict each other seem to agree. So a solution must meet them closely.
std::optional<Ending> Judge::broken_constraint(Status status, const Vector& x) const {
  constexpr double solution_tolerance = 10 * row_rounding;
  if (!run_.active_set || status == Status::unbounded) return std::nullopt;
  const double violation = run_.active_set->set.violation(x);
  if (violation <= run_.active_set->policy.accepted_violation) return std::nullopt;
  const bool is_feasible = status == Status::converged ? run_.active_set->meets_rows(x, solution_tolerance)
                                                       : run_.function.admits(x);
  return is_feasible ? std::nullopt : std::optional(lost_feasibility(violation));
}

}  // namespace yand
