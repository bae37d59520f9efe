#include <fmt/ranges.h>

#include "support.hpp"

namespace yand::test {
namespace {

struct Case {
  std::string text;
  Numbers start;
};

/// Known only by its value and gradient. It asks for an interrupt after a set number of evaluations.
class Banana final : public Objective {
 public:
  [[nodiscard]] std::size_t size() const override { return 2; }
  double value(ConstSpan x) override {
    interrupt = --patience <= 0;
    return 100 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(1 - x[0], 2);
  }
  double gradient(ConstSpan x, Span g) override {
    g[1] = 200 * (x[1] - x[0] * x[0]);
    g[0] = -2 * x[0] * g[1] - 2 * (1 - x[0]);
    return value(x);
  }

  int patience = 1'000'000;
  std::atomic<bool> interrupt = false;
};

}  // namespace

TEST_SUITE("endings") {
  TEST_CASE("saddles and maxima are left, on every path") {
    const std::string wells = "var x[1..40]\nminimize sum(i = 1..40, (x[i]^2 - 1)^2)";
    const std::string hidden = "var x[i = 1..40] = if(i == 7, 0, 2)\nminimize sum(i = 1..40, (x[i]^2 - 1)^2)";
    for (const Settings& path : std::vector<Settings>{{{"backend", "logdet"}},
                                                      {{"backend", "sparse"}},
                                                      {{"backend", "hutchinson"}},
                                                      {{"method", "lbfgs"}}}) {
      INFO(path[0].second);
      for (const std::string& text : {wells, hidden}) {
        const Result result = solved(text, {}, path);
        CHECK(result.success);
        CHECK(result.f == doctest::Approx(0).epsilon(1e-12));
      }
      CHECK(solved(wells, {}, {path[0], {"escape", "off"}}).point == PointKind::maximum);
      const Result stuck = solved(hidden, {}, {path[0], {"escape", "off"}});
      CHECK(stuck.point == PointKind::saddle);
      CHECK_FALSE(stuck.success);
    }
  }

  TEST_CASE("what is unbounded is called so") {
    for (const Case& c : std::vector<Case>{{"2*x - y", {}},
                                           {"1e-30*x", {}},
                                           {"x^3", {1}},
                                           {"x^3", {0}},
                                           {"x^3 + y^2", {1, 1}},
                                           {"x*y", {}},
                                           {"x^2/y + y", {1, 1}},
                                           {"x^4 + y^4 - 2.1*x^2*y^2", {}},
                                           {"x^3 - 3*x*y^2", {}},
                                           {"x^2 - y^4", {1, 0}},
                                           {"(y - x^2)*(y - 2*x^2)", {}},
                                           {"-log(x)", {1}},
                                           {"log(x)", {1}},
                                           {"1/x", {-1}},
                                           {"-exp(x)", {}},
                                           {"x + sin(x)", {}},
                                           {"maximize x^2", {1}}}) {
      INFO(c.text);
      CHECK(solved(c.text, c.start).status == Status::unbounded);
    }
  }

  TEST_CASE("an infimum that is not attained, a cusp and a kink are no success") {
    for (const Case& c : std::vector<Case>{{"exp(-x)", {}},
                                           {"1/x", {1}},
                                           {"atan(x)", {}},
                                           {"log(1 + exp(-x))", {}},
                                           {"x^2 + exp(-y)", {1, 0}},
                                           {"sqrt(x)", {1}},
                                           {"x^1.5 + x", {1}},
                                           {"max(x, y) + x^2 + y^2", {1, 2}}}) {
      INFO(c.text);
      const Result result = solved(c.text, c.start);
      CHECK(result.status == Status::stalled);
      CHECK(result.point == PointKind::unknown);
    }
  }

  TEST_CASE("a stall names its true cause, and soon") {
    for (const auto& entry : std::vector<std::pair<Case, std::string>>{
             {{"-exp(-(x - 30)^2 - (y - 50)^2)", {}}, "plateau"},
             {{"(a + b)^2 + exp(a)", {}}, "not attained"},
             {{"(x*y - 1)^2 + x^2", {1, 2}}, "not attained"},
             {{"abs(x) + x/2 + y^2", {1, 1}}, "kink here (abs at"},
             {{"hypot(x, y) + hypot(x - 1, y)/2", {1, 1}}, "kink here (hypot at"},
             {{"sqrt((x - 1)^2 + (y - 2)^2)", {}}, "kink here (sqrt at"},
             {{"sqrt(x)", {1}}, "edge of the domain (sqrt("}}) {
      INFO(entry.first.text);
      const Result result = solved(entry.first.text, entry.first.start);
      CHECK(result.status == Status::stalled);
      CHECK(result.iterations < 300);
      check_contains(result.message, entry.second);
    }
  }

  TEST_CASE("the error bound of f covers the rounding of expanded monomials") {
    const Result result = solved("100*x^4 - 200*x^2*y + 100*y^2 + x^2 - 2*x + 1", {-1.2, 1});
    CHECK(std::abs(result.f) <= result.f_error);
    CHECK(result.f_error < 1e-12);
  }

  TEST_CASE("rounding errors that cancel in an oscillating recurrence do not blur its minimum") {
    const Result result = solved(
        "var k = 1.01\nlet v[i = 0..1000] = if(i == 0, 0, v[i-1] - 0.1*k*p[i-1])\n"
        "let p[i = 0..1000] = if(i == 0, 1, p[i-1] + 0.1*v[i])\n"
        "minimize sum(i = 1..1000, (p[i] - cos(0.1*i + 0.05)/cos(0.05))^2)");
    CHECK(result.point == PointKind::minimum);
    CHECK(result.x[0] == doctest::Approx(std::pow(20 * std::sin(0.05), 2)).epsilon(1e-12));
    CHECK(result.f_error < 1e-12);
  }

  TEST_CASE("likelihoods whose best shape parameter is infinite are neither unbounded nor maximal") {
    const std::string student =
        "param y[1..7] = [-1, -0.5, 0, 0.5, 1, 0.2, -0.7]\nvar m, s = 1, v = 5\n"
        "maximize sum(i = 1..7, lgamma((v+1)/2) - lgamma(v/2) - log(v)/2 - log(s)"
        " - (v+1)/2*log(1 + ((y[i] - m)/s)^2/v))";
    const std::string beta_binomial =
        "param y[1..6] = [5, 4, 5, 6, 5, 5]\nvar a = 1, b = 1\n"
        "maximize sum(i = 1..6, lgamma(y[i] + a) + lgamma(10 - y[i] + b) - lgamma(10 + a + b)"
        " - lgamma(a) - lgamma(b) + lgamma(a + b))";
    check_contains(solved(student).message, "not attained");
    check_contains(solved(beta_binomial).message, "not attained");
    check_contains(solved(beta_binomial, {}, {{"method", "newton"}}).message, "not attained");
  }

  TEST_CASE("a valley is claimed only where there is one") {
    check_contains(solved("(a*b*c*d*g*h + 1)^2").message, "not unique");
    CHECK(solved("abs(x - y) + (x + y - 2)^2", {5, 5}).message.find("not unique") == std::string::npos);
    CHECK(solved("-log(x)", {1}, {{"tol", "1e-6"}}).point == PointKind::unknown);
  }

  TEST_CASE("one more variable is no cliff") {
    const auto steps = [](int n) {
      return solved(fmt::format("var x[1..{0}] = 300\nminimize sum(i = 1..{0}, exp(x[i]) - x[i])", n))
          .iterations;
    };
    CHECK(steps(201) <= steps(200) + 3);
    CHECK(steps(5000) <= steps(200) + 3);
  }

  TEST_CASE("minima are told apart beside a large coordinate and a large constant") {
    const Result result = solved("1e18 + (x - 1e7)^2 + (y^2 - 1)^2 + y/10", {1e7, 0.5}, {{"starts", "20"}});
    REQUIRE(result.minima.size() == 2);
    CHECK(result.x[1] < -1);
    CHECK(result.minima[1].x[1] > 0);
  }

  TEST_CASE("the bottom of a steep valley is not taken for its end") {
    CHECK(distance(solved("1e10*(y - x^2)^2 + (1 - x)^2", {-1.2, 1}).x, {1, 1}) < 1e-7);
    CHECK(solved("1e20*(y - x^2)^2 + (1 - x)^2", {-1.2, 1}, {{"max-iter", "300"}}).status !=
          Status::converged);
  }

  TEST_CASE("hard starts and scales reach the minimiser") {
    for (const auto& entry : std::vector<std::pair<Case, double>>{{{"exp(x - 1) - x", {600}}, 1},
                                                                  {{"x - 2*log(x)", {50}}, 2},
                                                                  {{"-exp(-(x - 1)^2)", {9}}, 1},
                                                                  {{"(x - 1e15)^2", {}}, 1e15},
                                                                  {{"sqrt(1 + (x - 1e9)^2)", {}}, 1e9},
                                                                  {{"x^1.5 - 3*x", {0}}, 4},
                                                                  {{"1e15 + cosh(x - 3)", {}}, 3},
                                                                  {{"x^3 - 3*x", {2}}, 1},
                                                                  {{"cosh(1e6*x - 1)", {1e-4}}, 1e-6}}) {
      const Case& c = entry.first;
      INFO(c.text);
      const Result result = solved(c.text, c.start);
      CHECK(result.success);
      CHECK(result.x[0] / entry.second == doctest::Approx(1).epsilon(1e-9));
    }
  }

  TEST_CASE("singular minima converge in few steps") {
    const Result powell = solved("(a + 10*b)^2 + 5*(c - d)^2 + (b - 2*c)^4 + 10*(a - d)^4", {3, -1, 0, 1});
    CHECK(powell.success);
    CHECK(powell.iterations < 30);
    CHECK(distance(powell.x, {0, 0, 0, 0}) < 1e-4);
    CHECK(solved("(x + y - 2)^2", {3, 4}).point == PointKind::degenerate);
    CHECK(solved("(x^2 + y^2 - 1)^2", {2, 1}).point == PointKind::degenerate);
  }

  TEST_CASE("a point just inside a ring of minima is no saddle") {
    CHECK(solved("(x^2 + y^2 - 1)^2", {0.6, 0.79999}, {{"preset", "paper"}}).point == PointKind::degenerate);
  }

  TEST_CASE("the limit of double precision is told from a tolerance below it") {
    const std::string stiff =
        "var u[i = 1..300]\nminimize sum(i = 2..299, 1e9*(u[i-1] - 2*u[i] + u[i+1])^2) + sum(i = 1..300, "
        "(u[i] - sin(i/9))^2)";
    CHECK(solved(stiff).success);
    const Result strict = solved(stiff, {}, {{"tol", "1e-14"}});
    CHECK(strict.status == Status::stalled);
    check_contains(strict.message, "raise --tol");
  }

  TEST_CASE("scaling f, adding a constant and rescaling variables change nothing") {
    for (int seed = 0; seed < 25; ++seed) {
      Random random(seed);
      const Vector units = (6 * std::log(10) * scattered_vector(5, seed)).array().exp();
      const std::string convex = fmt::format(
          "(sum(i = 1..7, {}(sum(j = 1..5, sin({}*i*j + j)*y[j]) - cos(i)){}) + sum(j = 1..5, (y[j] - "
          "j/3)^2)/10)",
          seed % 2 == 0 ? "cosh" : "", random.uniform(1, 2), seed % 2 == 0 ? "" : "^4");
      const auto run = [&](const std::string& before, const Vector& unit) {
        const Result result =
            solved(fmt::format("param s[1..5] = [{}]\nvar x[j = 1..5] = {}*cos(j)*s[j]\nlet y[j = 1..5] = "
                               "x[j]/s[j]\nminimize {}{}",
                               fmt::join(unit, ","), seed % 3, before, convex));
        INFO("seed ", seed, ": ", before, " ", result.message);
        CHECK(result.status == Status::converged);
        CHECK(result.point == PointKind::minimum);
        return Vector(vector_of(result.x).cwiseQuotient(unit));
      };
      const Vector plain = run("", Vector::Ones(5));
      for (const char* before : {"1e-12*", "1e12*", "1e12 + "})
        CHECK(relative_error(run(before, Vector::Ones(5)), plain) < 1e-9);
      for (const char* before : {"", "1e-12*", "1e12*"})
        CHECK(relative_error(run(before, units), plain) < 1e-9);
    }
  }

  TEST_CASE("a variable that f does not use stays at its start") {
    const std::string text = "var x = 0.1, idle = 7, y = 0.2\nminimize x^4 - x^2 + y^4 - y^2 + x*y/3";
    for (const Settings& settings : std::vector<Settings>{
             {}, {{"starts", "5"}}, {{"backend", "hutchinson"}}, {{"method", "direct-search"}}}) {
      const Result result = solved(text, {}, settings);
      CHECK(result.success);
      CHECK(result.x[1] == 7);
    }
  }

  TEST_CASE("a likelihood in timestamps has the minimum that it has in centred time") {
    for (const int gap : {1, 3, 10, 3600}) {
      const auto from = [&](double first) {
        return solved(
            fmt::format("var a, b\nlet rate[i = 1..40] = a + b*({} + {}*i)\n"
                        "minimize sum(i = 1..40, exp(rate[i]) - floor(4 + i/5 + 2*sin(i*i))*rate[i])",
                        first, gap));
      };
      INFO(gap);
      const Result stamped = from(1.7e9);
      CHECK(stamped.success);
      CHECK(stamped.x[1] == doctest::Approx(from(-20.0 * gap).x[1]).epsilon(1e-3).scale(0));
    }
  }

  TEST_CASE("a maximisation reports in the user's sense") {
    const Result result = solved("maximize 5 - (x - 2)^2");
    CHECK(result.success);
    CHECK(result.point == PointKind::maximum);
    CHECK(result.f == 5);
    CHECK(solved("maximize 5 - (x - 2)^2", {}, {{"max-iter", "0"}}).gradient == Numbers{4});
  }

  TEST_CASE("an undefined start names the operation and its place") {
    check_contains(refusal_of([] { solved("var x = -1\nminimize x^2 - log(x)"); }),
                   ":2:16: the objective is undefined at the start: log(-1)");
    check_contains(refusal_of([] { solved("sqrt(x)"); }), "sqrt(0) has no finite derivative");
    check_contains(refusal_of([] { solved("y^2 + 1/x"); }), ":1:8:");
  }

  TEST_CASE("a user's objective needs only a gradient") {
    Banana banana;
    const Result result = solve(banana, Numbers{-1.2, 1});
    CHECK(result.success);
    CHECK(distance(result.x, {1, 1}) < 1e-9);
    CHECK(relative_error(
              vector_of(direction(banana, Numbers{-1.2, 1}).direction),
              vector_of(direction_at(problem_at("100*(y - x^2)^2 + (1 - x)^2", {-1.2, 1})).direction)) <
          1e-5);
  }

  TEST_CASE("an interrupt within an iteration keeps the last point and ends the log") {
    Banana banana;
    banana.patience = 150;
    std::vector<bool> has_step;
    const Result result = solve(banana, Numbers{-1.2, 1}, {.interrupt = &banana.interrupt},
                                [&](const Iteration& it) { has_step.push_back(it.step.has_value()); });
    CHECK(banana.patience > -10);
    CHECK(result.status == Status::interrupted);
    CHECK(result.f == banana.value(result.x));
    CHECK(result.f < 24);
    CHECK(std::ssize(has_step) == result.iterations + 1);
    CHECK_FALSE(has_step.back());
    CHECK(solved("x^2", {1}, {{"time-limit", "0"}}).status == Status::time_limit);
  }

  TEST_CASE("a second flat direction hides neither a way down, an asymptote nor a minimum") {
    CHECK(solved("x^3 + (y - z)^2", {1, 1, 2}).status == Status::unbounded);
    CHECK(solved("(x*y - 1)^2 - x + (z - x)^2", {0.5, 0.9, 2}).status == Status::unbounded);
    CHECK(solved("x^4 + x^3 + (y - z)^2", {0, 1, 2}).success);
    CHECK(solved("x^2 + (y^2 - 1)^2 + (z - zz)^2", {1, 0, 1, 2}).success);
    check_contains(solved("exp(x) + exp(y)", {0, 1}).message, "not attained");
    CHECK(!solved("minimize 1/(1 + x^2) + (y - z)^2 subject to y >= 0", {0.5, 1, 1}).success);
    CHECK(!solved("minimize exp(-x) + (y - z)^2 subject to x <= y + z", {0, 0, 1}).success);
    CHECK(!solved("minimize (1e3*x - y)^2 - y/1e3 subject to x <= 1e13", {0.5, 1}).success);
  }

  TEST_CASE("several starts find the distinct minima, whatever the threads") {
    const std::string text = "(x^2 - 1)^2 + (y^2 - 1)^2 + 0.2*x + 0.1*y";
    const Result one = solved(text, {0.5, 0.5}, {{"starts", "40"}, {"threads", "1"}});
    REQUIRE(one.minima.size() == 4);
    CHECK(one.f == doctest::Approx(one.minima[0].f).epsilon(1e-14));
    CHECK(one.x[0] < -1);
    CHECK(one.x[1] < -1);
    CHECK(one.minima[0].count + one.minima[1].count + one.minima[2].count + one.minima[3].count == 40);
    CHECK(solved(text, {0.5, 0.5}, {{"starts", "40"}, {"threads", "2"}}).x == one.x);
    CHECK(solved("x - log(x)", {0.1}, {{"starts", "10"}}).minima.at(0).count == 10);
  }
}

}  // namespace yand::test
