#include "search/line_search.hpp"

#include "support.hpp"

namespace yand::test {
namespace {

TEST_SUITE("line search") {
  TEST_CASE("the Wolfe search meets both conditions, from steps far too short and far too long") {
    // The first three are from Moré and Thuente (1994). The last is undefined beyond 1.
    for (const std::string formula : {"-t/(t^2 + 2)", "(t + 0.004)^5 - 2*(t + 0.004)^4",
                                      "0.999*sqrt((1 - t)^2 + 0.001^2) + 0.999*sqrt(t^2 + 0.001^2)",
                                      "exp(40*t) - 100*t", "-log(1 - t) - 30*t"}) {
      for (const double initial : {1e-8, 1e-3, 0.1, 10.0, 1e3}) {
        for (const double c2 : {0.9, 0.1, 0.01}) {
          INFO(formula, " from ", initial, " with c2 = ", c2);
          Bench bench(problem_at(formula, {0}));
          const Vector direction = Vector::Ones(1);
          Point end;
          const double step =
              LineSearcher(bench.function)
                  .wolfe({.origin = bench.point, .direction = direction, .initial = initial, .c2 = c2}, end);
          REQUIRE(step > 0);
          CHECK(end.x[0] == step);
          CHECK(end.f <= bench.point.f + 1e-4 * step * bench.point.g[0]);
          CHECK(std::abs(end.g[0]) <= -c2 * bench.point.g[0]);
          CHECK(bench.function.evaluator.counts.f < 40);
        }
      }
    }
  }

  TEST_CASE("a search takes a good first step at once, keeps to its limit, and refuses to climb") {
    Bench bench(problem_at("cosh(t - 1)", {0}));
    LineSearcher lines(bench.function);
    const Vector forwards = Vector::Ones(1);
    const Vector backwards = -forwards;
    Point end;
    CHECK(lines.wolfe({.origin = bench.point, .direction = forwards}, end) == 1);
    CHECK(bench.function.evaluator.counts.f == 2);
    CHECK(lines.wolfe({.origin = bench.point, .direction = forwards, .limit = 0.01}, end) == 0.01);
    CHECK(lines.wolfe({.origin = bench.point, .direction = backwards}, end) == 0);
    CHECK(lines.armijo({.origin = bench.point, .direction = backwards}, 0.5, end) == 0);
    CHECK(lines.armijo({.origin = bench.point, .direction = forwards, .initial = 12}, 0.5, end) == 1.5);
  }

  TEST_CASE("a polynomial is minimised exactly along a line up to degree 12") {
    for (const int degree : {4, 12, 14}) {
      Bench bench(problem_at(fmt::format("t^{0}/{0} - 2*t", degree), {0}));
      const Vector direction = Vector::Ones(1);
      Point end;
      const double step =
          LineSearcher(bench.function).minimize({.origin = bench.point, .direction = direction}, end);
      CHECK((std::abs(step - std::pow(2, 1.0 / (degree - 1))) < 1e-14) == (degree <= 12));
      CHECK(end.f < 0);
    }
  }
}

}  // namespace
}  // namespace yand::test
