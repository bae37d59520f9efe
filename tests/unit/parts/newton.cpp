#include "linalg/dense/decompositions.hpp"
#include "newton/newton_system.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

TEST_SUITE("newton") {
  TEST_CASE("inertia correction follows its schedule and the guesses it is given") {
    const auto tried = [](double first, const ShiftSchedule& schedule, double needed, double guess) {
      Numbers shifts;
      const bool suffices = correct_inertia(first, schedule, [&](double shift) {
        shifts.push_back(shift);
        return shift >= needed ? std::nullopt : std::optional(guess);
      });
      CHECK(suffices == (shifts.back() >= needed));
      return shifts;
    };
    CHECK(tried(1, {.acceleration = 2, .fastest_growth = 10}, 1000, 0) == Numbers{1, 4, 32, 320, 3200});
    CHECK(tried(0, {.least = 1, .small_shift = 50}, 300, 0) == Numbers{0, 1, 100, 400});
    CHECK(tried(1, {}, 100, 30) == Numbers{1, 30, 120});
    CHECK(tried(1, {.greatest = 20}, 100, 0) == Numbers{1, 4, 16});
    CHECK(tried(1, {.most_tries = 2}, 100, 0) == Numbers{1, 4});
  }

  TEST_CASE("each Newton system solves its shifted equation, and shifts only an indefinite Hessian") {
    Random random(8);
    int shifted = 0;
    for (int trial = 0; trial < 20; ++trial) {
      Bench bench(parse_problem(random_polynomial(random, 12, 20, trial % 2 == 0 ? 0.1 : 300)));
      Workspace workspace(bench.function, Preconditioner::automatic);
      workspace.hessian().move_to(bench.point);
      const Matrix hessian = workspace.hessian().dense();
      const bool is_definite = symmetric_spectrum(hessian).values[0] > 0;
      shifted += is_definite ? 0 : 1;
      for (const auto& system :
           {make_direct_system(workspace),
            make_krylov_system(
                workspace, {.tolerance = 1e-13, .worth_inspecting = [](int done) { return done < 500; }})}) {
        INFO(trial);
        const NewtonStep& step = system->step(bench.point);
        REQUIRE((step.shift.size() == 0) == is_definite);
        const Matrix matrix = is_definite ? hessian : hessian + Matrix(step.shift.asDiagonal());
        CHECK(symmetric_spectrum(matrix).values[0] > 0);
        CHECK(relative_error(matrix * step.direction, -bench.point.g) < 1e-9);
        CHECK((system->inspect(bench.point).kind == PointKind::minimum) == is_definite);
      }
    }
    CHECK((shifted > 0 && shifted < 20));
  }
}

}  // namespace
}  // namespace yand::test
