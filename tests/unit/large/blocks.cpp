#include "support.hpp"

namespace yand::test {
namespace {

constexpr const char* scattered_valleys =
    "var x[i = 1..2000] = 2*sin(1.3*i*i) var y[i = 1..2000] = 2*cos(0.9*i*i) "
    "minimize sum(i = 1..2000, 100*(y[i] - x[i]^2)^2 + (1 - x[i])^2)";

}  // namespace

TEST_SUITE("blocks") {
  TEST_CASE("independent valleys take as many steps as the slowest alone") {
    std::vector<double> values;
    const Result result =
        solve(parse_problem(scattered_valleys), {}, [&](const Iteration& row) { values.push_back(row.f); });
    CHECK(result.point == PointKind::minimum);
    CHECK(distance(result.x, Numbers(4000, 1)) < 1e-8);
    CHECK(result.iterations < 35);
    CHECK(std::ranges::is_sorted(values, std::greater()));
  }

  TEST_CASE("blocks that start on a maximum leave it") {
    const Result result = solved(
        "var x[i = 1..500] = if(mod(i, 50) == 0, 0, 2*sin(i*i)) minimize sum(i = 1..500, (x[i]^2 - 1)^2 + "
        "cos(x[i])^2)");
    CHECK(result.point == PointKind::minimum);
    for (const double x : result.x) CHECK(std::abs(x) == doctest::Approx(std::abs(result.x[0])));
  }

  TEST_CASE("a named backend keeps to the affine normal") {
    for (const Settings& settings : {Settings{{"backend", "sparse"}}, Settings{{"correction", "always"}}}) {
      Options options = options_of(settings);
      options.max_iter = 10;
      int steps = 0;
      solve(parse_problem(scattered_valleys), options, [&](const Iteration& row) {
        if (!row.step) return;
        ++steps;
        CHECK(row.step->action != Action::newton);
        CHECK(row.step->tangent_norm.has_value());
      });
      CHECK(steps == options.max_iter);
    }
  }
}

}  // namespace yand::test
