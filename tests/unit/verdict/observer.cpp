#include "solver/policy.hpp"
#include "support.hpp"
#include "verdict/judge.hpp"

namespace yand::test {
namespace {

/// A run at its start, as the judge sees it.
struct Judged {
  explicit Judged(const Problem& given)
      : problem(given),
        objective(compile(problem)),
        set(problem.constraints, std::ssize(problem.start)),
        run(*objective, options_of({{"threads", "1"}}), true),
        point(start()),
        monitor(run, point, true),
        judge(run, monitor, {}) {}

  Point start() {
    Point first{vector_of(problem.start), {}};
    Evaluator& evaluator = run.function.evaluator;
    if (!problem.constraints.empty())
      run.active_set.emplace(run.function, Polyhedron(evaluator, set, first.x));
    REQUIRE(run.function.evaluate(first));
    if (run.active_set) run.active_set->update(first, 0);
    return first;
  }

  Problem problem;
  std::unique_ptr<Objective> objective;
  FeasibleSet set;
  SolverContext run;
  Point point;
  TerminationMonitor monitor;
  Judge judge;
};

Result solved_with(const Problem& problem, const Policy& policy, const Observer& observer = {}) {
  return solve(*compile(problem), problem.constraints, problem.start, {}, observer, policy);
}

TEST_SUITE("verdict as observer") {
  TEST_CASE("probes leave the run's Newton system, working set and counts as they were") {
    for (const std::string text :
         {"x^2 - y^2 + y^4 + z^2", "(x*y)^2 + (z - x^2)^2", "x^4 + y^4 + z^2",
          "minimize z^2 - x*y + 1e-300*(x + z) subject to x >= 0, y >= 0, x + y + z <= 1"}) {
      INFO(text);
      Judged judged(problem_at(text, {0, 0, 0}));
      SolverContext& run = judged.run;
      const Vector b = Vector::Ones(3);
      Vector before;
      run.newton.at(judged.point).solve(judged.point, b, before);
      const Evaluations counts = run.function.evaluator.counts;
      const WorkingSet working_set = run.active_set ? run.active_set->working_set() : WorkingSet();

      const Judgement judgement = judged.judge.judge(judged.point, Trigger::no_step);
      CHECK(judgement.evidence.terrain != Terrain::not_probed);
      CHECK(judged.judge.counts().f > 0);

      Vector after;
      run.newton.at(judged.point).solve(judged.point, b, after);
      CHECK(after == before);
      CHECK(run.function.evaluator.counts.factorizations == counts.factorizations);
      CHECK(run.function.evaluator.counts.f == counts.f);
      if (run.active_set) CHECK(run.active_set->working_set() == working_set);
    }
  }

  TEST_CASE("a regular minimum is confirmed with the run's own factor") {
    Judged judged(problem_at("cosh(x) + cosh(x + y)", {0, 0}));
    CHECK(judged.judge.judge(judged.point, Trigger::no_step).evidence.contracts);
    CHECK(judged.judge.counts().factorizations == 0);
    CHECK(judged.run.function.evaluator.counts.factorizations == 1);
  }

  TEST_CASE("more checks change no iterate") {
    for (const std::string constraints : {"", " subject to sum(i = 1..12, x[i]) <= 11, x[3] <= 0.99"}) {
      const Problem problem = parse_problem(
          "var x[1..12] = -1 minimize sum(i = 2..12, 100*(x[i] - x[i-1]^2)^2 + (1 - x[i-1])^2)" +
          constraints);
      const auto values_under = [&](const Policy& policy) {
        Numbers values;
        solved_with(problem, policy, [&](const Iteration& iteration) { values.push_back(iteration.f); });
        return values;
      };
      Policy restless;
      restless.verdict.first_review = restless.verdict.first_probing_review = 1;
      restless.verdict.travelling_share = 0;
      restless.verdict.least_shortcut = infinity;  // so that no probe's point is taken
      CHECK(solved_with(problem, restless).evaluations.f > solved_with(problem, {}).evaluations.f);
      const Numbers values = values_under({});
      CHECK(values.size() > 8);
      CHECK(values_under(restless) == values);
    }
  }

  TEST_CASE("each layer's policy reaches its code") {
    const Problem problem = parse_problem(
        "var x[1..6] = -1 minimize sum(i = 2..6, 100*(x[i] - x[i-1]^2)^2 + cosh(1 - x[i-1])) "
        "subject to sum(i = 1..6, x[i]) <= 3, x[2] + x[3] >= -3, x[1] <= 0.5");
    const auto work_under = [&](const auto& change) {
      Policy policy;
      change(policy);
      const Evaluations counts = solved_with(problem, policy).evaluations;
      return std::array{counts.f, counts.hessian_products, counts.factorizations};
    };
    const auto usual = work_under([](Policy& /*policy*/) {});
    CHECK(work_under([](Policy& p) { p.feasibility.qp.active_set_patience = -1; }) != usual);
    CHECK(work_under([](Policy& p) { p.feasibility.multiplier_noise = -10; }) != usual);
    CHECK(work_under([](Policy& p) { p.newton.most_factor_entries = 0; }) != usual);
    CHECK(work_under([](Policy& p) { p.search.most_trials = 1; }) != usual);
    CHECK(work_under([](Policy& p) { p.method.subspace_steps_if_small = 0; }) != usual);
    CHECK(work_under([](Policy& p) { p.verdict.contraction_at_rest = 0; }) != usual);
  }
}

}  // namespace
}  // namespace yand::test
