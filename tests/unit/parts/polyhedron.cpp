#include "feasible/active_set.hpp"
#include "feasible/phase_one.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

/// A problem under its constraints, at its start.
struct Confined {
  explicit Confined(const Problem& given)
      : problem(given),
        objective(compile(problem)),
        set(problem.constraints, std::ssize(problem.start)),
        function(*objective),
        point{vector_of(problem.start), {}},
        active_set(function, Polyhedron(function.evaluator, set, point.x)) {
    REQUIRE(function.evaluate(point));
  }

  Problem problem;
  std::unique_ptr<Objective> objective;
  FeasibleSet set;
  ReducedFunction function;
  Point point;
  ActiveSet active_set;
};

Vector pair_of(double x, double y) { return vector_of(Numbers{x, y}); }

TEST_SUITE("polyhedron") {
  TEST_CASE("the ratio test finds the blocking constraint, and f is not evaluated beyond it") {
    Confined triangle(problem_at("minimize x + y subject to x >= 0, y >= 0, x + 2*y <= 2", {0.5, 0.25}));
    const Vector& x = triangle.point.x;
    CHECK(triangle.active_set.longest_feasible_step(x, pair_of(-2, 0)) == 0.25);
    CHECK(triangle.active_set.longest_feasible_step(x, pair_of(1, 1)) == doctest::Approx(1.0 / 3));
    CHECK(triangle.active_set.longest_feasible_step(x, pair_of(2, -1)) == 0.25);
    CHECK(triangle.function.moved(x, 0.5 / 3, pair_of(-3, 0))[0] == 0);
    const std::int64_t calls = triangle.function.evaluator.counts.f;
    CHECK(std::isnan(triangle.function.value(pair_of(1, 1))));
    CHECK(triangle.function.evaluator.counts.f == calls);
  }

  TEST_CASE("directions are projected on the tangent and recession cones") {
    Confined wedge(problem_at("minimize x + y subject to x - y >= 0, y >= -1, x <= 5", {1, 1}));
    Vector direction = pair_of(0, 2);
    wedge.active_set.project_on_tangent_cone(wedge.point.x, direction);
    CHECK(relative_error(direction, pair_of(1, 1)) < 1e-14);
    wedge.active_set.project_on_recession_cone(direction);
    CHECK(direction.isZero(0));

    Confined open(problem_at("minimize x + y subject to x - y >= 0, y >= -1", {3, 1}));
    open.active_set.project_on_recession_cone(direction = pair_of(1, -1));
    CHECK(relative_error(direction, pair_of(1, 0)) < 1e-14);
  }

  TEST_CASE("the working set keeps the active constraints whose multipliers have the right sign") {
    // ∇f = (1, 3) = −2·(1, 0) + 3·(1, 1), so the bound is dropped. The row then balances (2, 2).
    Confined corner(problem_at("minimize x + 3*y subject to x >= 0, x + y >= 1", {0, 1}));
    corner.active_set.update(corner.point, 0);
    CHECK(corner.active_set.working_set() == WorkingSet{Side::none, Side::none, Side::lower});
    CHECK(corner.active_set.weakly_active(corner.point.x).size() == 1);
    CHECK(corner.function.dimension() == 1);
    CHECK(relative_error(corner.point.multipliers, vector_of(Numbers{0, 0, 2})) < 1e-14);
    CHECK(relative_error(corner.point.g, pair_of(-1, 1)) < 1e-14);
  }

  TEST_CASE("phase one finds the nearest feasible point, or the constraints that conflict") {
    const auto start_of = [](const std::string& constraints) {
      const Problem problem = problem_at("minimize x + y + z subject to " + constraints, {0, 0, 0});
      const auto objective = compile(problem);
      Evaluator evaluator(*objective);
      return find_feasible_start(evaluator, FeasibleSet(problem.constraints, 3), Vector::Zero(3));
    };
    CHECK(relative_error(start_of("x + y + z = 3, y - z >= 1").x, vector_of(Numbers{1, 1.5, 0.5})) < 1e-14);
    const FeasibleStart none = start_of("x + y >= 2, y + z <= 7, x + y <= 1");
    CHECK(!none.is_feasible);
    CHECK(none.conflict.value_or(Conflict()).rows == std::vector<std::size_t>{0, 2});
  }
}

}  // namespace
}  // namespace yand::test
