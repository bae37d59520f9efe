#include <cmath>
#include <numbers>

#include "support.hpp"

namespace yand::test {
namespace {

struct Extreme {
  std::string text;
  double x;
  double value;
  double slope;
};

}  // namespace

TEST_SUITE("formulas as written") {
  TEST_CASE("textbook patterns keep their value and slope where exp overflows or underflows") {
    const double log_2 = std::numbers::ln2;
    const std::string wide = "var x\nminimize log(sum(i = 1..500, exp(x - i)))";
    for (const Extreme& c : std::vector<Extreme>{{"log(1 + exp(x))", 5000, 5000, 1},
                                                 {"log(1 + exp(x))", -100, std::exp(-100), std::exp(-100)},
                                                 {"log1p(exp(2*x))", 5000, 10000, 2},
                                                 {"log(exp(x) + exp(x + 0*x))", 900, 900 + log_2, 1},
                                                 {"log(exp(x) + 3*exp(2*x))", -900, -900, 1},
                                                 {"log(1/(1 + exp(-x)))", -2000, -2000, 1},
                                                 {"log(1 - 1/(1 + exp(-x)))", 2000, -2000, -1},
                                                 {"x*exp(x)/(1 + exp(x))", 2000, 2000, 1},
                                                 {"log(exp(-x^2/2)/2)", 100, -5000 - log_2, -100},
                                                 {wide, 3000, 3000 - std::log(std::numbers::e - 1), 1},
                                                 {wide, -3000, -3000 - std::log(std::numbers::e - 1), 1}}) {
      INFO(c.text, " at ", c.x);
      const Bench bench(problem_at(c.text, {c.x}));
      CHECK((bench.point.f + bench.objective->offset()) / c.value == doctest::Approx(1).epsilon(1e-13));
      CHECK(bench.point.g[0] / c.slope == doctest::Approx(1).epsilon(1e-13));
    }
  }

  TEST_CASE("a zero in the data of a power law does no harm") {
    CHECK(distance(solved("(0/K)^h + (K - 2)^2 + (h - 0.5)^2", {1, 1}).x, {2, 0.5}) < 1e-9);
    const Result fit = solved(
        "param d[i = 0..6] = i\nvar a = 1, p = 1\nminimize sum(i = 0..6, (a*d[i]^p - 3*sqrt(d[i]))^2)");
    CHECK(fit.point == PointKind::minimum);
    CHECK(distance(fit.x, {3, 0.5}) < 1e-9);
  }

  TEST_CASE("recurrences may be coupled, and run either way") {
    // (p, q) turns by a quarter in each step, and 100,001 steps are far deeper than the stack.
    const std::string turning =
        "param n = 100001\nvar x, y\nlet p[i = 0..n] = if(i == 0, x, -q[i-1])\n"
        "let q[i = 0..n] = if(i == 0, y, p[i-1])\nminimize 10*p[n] + q[n]";
    CHECK(value_of(turning, {2, 3}) == -28);
    CHECK(value_of("var x\nlet v[i = 1..4] = if(i == 4, x, 2*v[i+1])\nminimize v[1]", {3}) == 24);
    check_contains(refusal("var x\nlet p[i = 1..2] = q[i] + x\nlet q[i = 1..2] = p[i]\nminimize p[1]"),
                   "itself");
  }

  TEST_CASE("a function's name stays free, and an unknown function gets no hint to multiply") {
    CHECK(value_of("gamma^2 + gamma(4) + erf", {2, 3}) == 17);
    CHECK(refusal("besselj(x)").find("besselj*") == std::string::npos);
    check_contains(refusal("besselj(x)"), "besselj");
  }

  TEST_CASE("the newer functions survive conversion, or are refused by name") {
    const Problem problem =
        parse_problem("log2(x) + cbrt(-x) + sigmoid(x - y) + softplus(x*y) + hypot(x, y) + logaddexp(x, y)");
    const double expected = std::log2(3) - std::cbrt(3) + 1 / (1 + std::exp(-1)) + std::log1p(std::exp(6)) +
                            std::sqrt(13) + std::log(std::exp(3) + std::exp(2));
    for (const ProblemFormat format : {ProblemFormat::text, ProblemFormat::json, ProblemFormat::nl})
      CHECK(value_of(written(problem, format), {3, 2}) == doctest::Approx(expected).epsilon(1e-14));
    check_contains(refusal_of([] { written(parse_problem("erf(x)"), ProblemFormat::nl); }), "has no erf");
  }

  TEST_CASE("the logistic and signed-power operators of .nl are read") {
    const std::string sine = written(parse_problem("sin(x)"), ProblemFormat::nl);
    const auto with = [&](const std::string& expression) {
      const std::string_view old = "o41\nv0\n";
      return std::string(sine).replace(sine.find(old), old.size(), expression);
    };
    CHECK(value_of(with("o79\nv0\n"), {std::log(3)}) == doctest::Approx(0.75).epsilon(1e-15));
    CHECK(value_of(with("o80\nv0\nn1.5\n"), {-4}) == doctest::Approx(-8).epsilon(1e-15));
  }
}

}  // namespace yand::test
