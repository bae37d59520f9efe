#include "support.hpp"

namespace yand::test {
namespace {

Result result_of(const std::string& text) { return solve(parse_problem(text)); }

void check_optimum(const std::string& text, double f, double tolerance = 1e-12) {
  CAPTURE(text);
  const Result result = result_of(text);
  CHECK(result.success);
  CHECK(result.f == doctest::Approx(f).epsilon(tolerance));
}

/// Rows of small integers in scaled units, made to hold at a point with many zeros, and along a ray.
struct Programme {
  Programme(Random& random, int size) {
    const auto draw = [&](int low, int high) {
      return low + static_cast<double>(random.below(high - low + 1));
    };
    const Vector point = Vector::NullaryExpr(size, [&] { return draw(0, 1); });
    Vector ray = Vector::NullaryExpr(size, [&] { return draw(0, 2); });
    ray[0] = 1;
    const Vector units = Vector::NullaryExpr(size, [&] { return std::pow(10, random.uniform(-2, 2)); });
    const auto formula = [&](const Vector& row) {
      std::string text = "0";
      for (int j = 0; j < size; ++j) text += fmt::format(" + ({})*x[{}]", row[j] * units[j], j + 1);
      return text;
    };
    head = fmt::format("var x[1..{}] >= 0\n", size);
    Vector sum = Vector::Zero(size);
    for (int i = 0; i < size; ++i) {
      Vector row = Vector::NullaryExpr(size, [&] { return draw(-3, 3) * draw(0, 1); });
      row[0] -= std::min(0.0, row.dot(ray));
      rows += fmt::format("subject to {} >= {}\n", formula(row), row.dot(point));
      sum += row;
    }
    summed = formula(sum);
    least = sum.dot(point);
    along_ray = formula(ray);
  }

  std::string head;
  std::string rows;
  std::string summed;  ///< the sum of the rows, which is at least `least`, and equals it at the point
  std::string along_ray;
  double least;
};

}  // namespace

TEST_SUITE("constraints") {
  TEST_CASE("a linear programme gets the verdict that it was made to have") {
    for (int seed = 0; seed < 40; ++seed) {
      CAPTURE(seed);
      Random random(seed);
      const Programme made(random, 3 + seed % 12);
      check_optimum(made.head + "minimize " + made.summed + '\n' + made.rows, made.least, 1e-9);
      const std::string rising = made.head + "maximize " + made.along_ray + '\n' + made.rows;
      CHECK(result_of(rising).status == Status::unbounded);
      CHECK(result_of(rising + fmt::format("subject to {} <= {}", made.summed, made.least - 0.01)).status ==
            Status::infeasible);
    }
  }

  TEST_CASE("nearly dependent rows are told from dependent ones") {
    check_optimum("a^2 + b^2 s.t. a + 2020*b = 20, a + 2021*b = 25", 10080.0 * 10080 + 25);
    check_optimum("var a, b, c minimize c^2 s.t. [t = 2020..2022]: a + t*b + t^2*c = (t - 2020)^2", 1);
    check_optimum("x^2 + y^2 s.t. x + y = 1, x + (1 + 1e-9)*y = 2", 2e18, 1e-6);
    check_optimum("x^2 + y^2 s.t. x/3 + y/7 = 1, 0.3333333333333*x + 0.1428571428571*y = 1", 441.0 / 58,
                  1e-9);
  }

  TEST_CASE("a chain of rows may grow") {
    check_optimum("var x[0..200] minimize x[200] s.t. x[0] = 1 s.t. [i = 1..200]: x[i] = 1.07*x[i-1]",
                  std::pow(1.07, 200));
    check_optimum("var x[0..30] maximize x[30] s.t. x[0] = 1 s.t. [i = 1..30]: x[i] <= 2*x[i-1]",
                  std::pow(2, 30));
    const Result beyond_reach =
        result_of("var x[0..45] maximize x[45] s.t. x[0] = 1 s.t. [i = 1..45]: x[i] <= 2*x[i-1]");
    CHECK(beyond_reach.status != Status::unbounded);
    CHECK((!beyond_reach.success || beyond_reach.f == doctest::Approx(std::pow(2, 45))));
    check_optimum(
        "param n = 20 var x[1..n] >= 0 maximize sum(j = 1..n, 2^(n-j)*x[j]) "
        "s.t. [i = 1..n]: sum(j = 1..i-1, 2^(i-j+1)*x[j]) + x[i] <= 5^i",
        std::pow(5, 20));  // Klee and Minty's cube
  }

  TEST_CASE("a start where f is undefined is moved well inside") {
    // With logarithmic utility, each period consumes a share of the capital in proportion to its weight.
    constexpr int periods = 400;
    const double weights = 0.95 * (1 - std::pow(0.95, periods)) / 0.05;
    double utility = 0;
    for (int t = 1; t <= periods; ++t)
      utility += std::pow(0.95, t) * std::log(std::pow(0.95 * 1.03, t) / weights);
    check_optimum(
        "param n = 400 var k[0..n] >= 0, c[1..n] >= 0 maximize sum(t = 1..n, 0.95^t*log(c[t])) "
        "s.t. k[0] = 1 s.t. [t = 1..n]: k[t] = 1.03*k[t-1] - c[t]",
        utility);
    check_contains(refusal_of([] {
                     result_of("var x >= 0, y >= 0 minimize -log(x) - log(y) s.t. x + y = 1, x + 2*y = 1");
                   }),
                   "undefined at the start");
  }

  TEST_CASE("an infinite slope on a bound does not press on the rows") {
    check_optimum("var x >= 0, y >= 0 minimize sqrt(x) + 2*sqrt(y) s.t. x + y >= 5", std::sqrt(5));
  }

  TEST_CASE("no step lands where f falls away from a bound with an infinite slope") {
    // By Cauchy and Schwarz the optimum is the length of the weights, and the multiplier half of that.
    const Result cake = result_of(
        "var c[1..100] >= 0 maximize sum(t = 1..100, 0.9^t*sqrt(c[t])) s.t. sum(t = 1..100, c[t]) = 1");
    const double length = std::sqrt(0.81 * (1 - std::pow(0.81, 100)) / 0.19);
    CHECK(cake.success);
    CHECK(cake.f == doctest::Approx(length).epsilon(1e-12));
    CHECK(cake.multipliers[0] == doctest::Approx(length / 2).epsilon(1e-9));
  }

  TEST_CASE("a far inequality is no ray, and a ray is found though the rows are lost far out") {
    check_optimum("var x >= 0, <= 650 maximize exp(x)", std::exp(650));
    check_optimum("var x >= 0, <= 1e15 minimize -x^2", -1e30);
    check_optimum("var x >= 0, y >= 0 maximize x*y s.t. x + y <= 1e16", 2.5e31);
    CHECK(result_of("var x >= 0, y >= 0, z >= 0 minimize -3*x - y - z - 2*x^2 - x*y "
                    "s.t. 2*x - 4*y + 2*z <= 7, -2*x - 4*y + 2*z = 2")
              .status == Status::unbounded);
  }

  TEST_CASE("a curved asymptote is one within bounds too") {
    check_contains(result_of("var x = 1, >= 0, y = 1, >= 0 minimize (x*y - 1)^2 + x^2").message,
                   "not attained");
  }

  TEST_CASE("a saddle is left even if the multipliers hide its depth") {
    const Result result = result_of("var u = 0, w >= 1e7 minimize u^4 - 2e-5*u^2 + (w - 1e7)");
    CHECK(std::abs(result.x[0]) == doctest::Approx(std::sqrt(1e-5)).scale(0));
  }

  TEST_CASE("a quadratic that is level along a face has no asymptote") {
    check_optimum(
        "var x[1..4] >= 0 minimize (x[1] - x[2] - 4)^2 + (x[1] - x[3] - 5)^2 "
        "s.t. x[1] - x[2] + 2*x[3] - x[4] <= 3, 2*x[1] - x[2] + 2*x[3] - 2*x[4] <= 4, x[2] - 2*x[4] <= 1, "
        "x[1] >= 1",
        0);
  }
}

}  // namespace yand::test
