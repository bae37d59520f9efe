#include "global/search.hpp"

#include "support.hpp"

namespace yand::test {
namespace {

Result searched(const std::string& text, Settings settings = {}, const global::Policy& policy = {}) {
  settings.emplace_back("global", "on");
  const Problem problem = parse_problem(text);
  return global::search(problem, *compile(problem), options_of(settings), {}, policy);
}

std::string wells_on_a_grid(int width, int count) {
  return fmt::format(
      "var x[i = 1..{1}] = sin(i*i)\nminimize sum(i = 1..{1}, (x[i]^2 - 1)^2 + sin(3*i*i)*x[i]/4) + "
      "sum(i = 2..{1}, cos(i*i)*x[i]*x[i-1]/2) + sum(i = {0}+1..{1}, cos(2*i*i)*x[i]*x[i-{0}]/2)",
      width, count);
}

}  // namespace

TEST_SUITE("global") {
  TEST_CASE("minima with closed forms are found and proved") {
    struct Case {
      const char* text;
      double optimum;
      Proof proof;
    };
    for (const Case& known : std::vector<Case>{
             {"var x = 2\nminimize 3*x^4 + 4*x^3 - 12*x^2", -32, Proof::sum_of_squares},
             {"var x = 2\nmaximize 12*x^2 - 3*x^4 - 4*x^3", 32, Proof::sum_of_squares},
             {"100*(y - x^2)^2 + (1 - x)^2 + 7", 7, Proof::sum_of_squares},
             {"100*x^4 - 200*x^2*y + 100*y^2 + x^2 - 2*x", -1, Proof::sum_of_squares},
             {"var x = 9e3, >= -1e4, <= 1e4\nminimize 3*x^4 + 4*x^3 - 12*x^2", -32, Proof::sum_of_squares},
             {"minimize t\nsubject to t >= 3*x^4 + 4*x^3 - 12*x^2", -32, Proof::sum_of_squares},
             {"minimize x*y*z\nsubject to x^2 + y^2 + z^2 = 3", -1, Proof::sum_of_squares},
             {"exp(x) + exp(-x) + (x - y)^2", 2, Proof::convexity},
             {"minimize x + y\nsubject to x^2 + y^2 <= 2", -2, Proof::convexity},
             {"minimize (x - 1)^2 + y^2\nsubject to x + y + z = 0, z = x", 0.8, Proof::convexity},
             {"var x = 5, >= -20, <= 20\nminimize x^2/100 - cos(x)", -1, Proof::branch_and_bound},
             {"var x = 5\nminimize x^2/100 - cos(x)", -1, Proof::branch_and_bound},
             {"var x = 0, >= -9, <= 9\nminimize -exp(-1e4*(x - 7)^2)", -1, Proof::branch_and_bound},
             {"var x = 1, >= 0, <= 1\nminimize x*log(x) - (x - 1/exp(1))^4/9", -std::exp(-1),
              Proof::branch_and_bound}}) {
      INFO(std::string(known.text));
      const Result result = searched(known.text);
      const GlobalBound global = result.global.value();
      CHECK(result.success);
      CHECK(global.is_proved);
      CHECK(global.proof == known.proof);
      CHECK(result.f == doctest::Approx(known.optimum).epsilon(1e-8));
      CHECK((global.is_upper ? -1 : 1) * (known.optimum - global.bound) >= 0);
      CHECK(global.gap <= 1e-6);
    }
  }

  TEST_CASE("a coercive polynomial that is no sum of squares gets a radius") {
    const Result result = searched("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1 + ((x^2 - 1)^4 + (y^2 - 1)^4)/4096");
    CHECK(result.global.value().is_proved);
    CHECK(result.global.value().bound <= 0);
    CHECK(result.f < 1e-9);
  }

  TEST_CASE("a box gives a frame where the leading powers suggest none that works") {
    const Result result = searched(
        "var x, >= 288, <= 416\nvar y, >= 0.0234375, <= 0.0703125\nlet u = x/32 - 11\nlet v = 64*y - 2\n"
        "minimize u^4*v^2 + u^2*v^4 - 3*u^2*v^2 + 1");
    CHECK(result.global.value().proof == Proof::sum_of_squares);
    CHECK(result.global.value().bound <= 0);
  }

  TEST_CASE("the tolerance follows a tiny f, unless a gap is given") {
    CHECK(searched("var x = 2\nminimize 1e-12*(3*x^4 + 4*x^3 - 12*x^2)").x[0] == doctest::Approx(-2));
    const Result loose = searched("var x = 2\nminimize 3*x^4 + 4*x^3 - 12*x^2", {{"gap", "0.01"}});
    CHECK(loose.global.value().gap <= 0.01);
    CHECK(loose.global.value().gap > 1e-6);
  }

  TEST_CASE("what cannot be proved is not claimed") {
    CHECK(searched("x^2 + y^2 - x^3/1000").status == Status::unbounded);
    CHECK(searched("minimize x\nsubject to x^2 + y^2 = 1, x*y = 0.51").status == Status::infeasible);
    // In exact arithmetic no point meets these rows, and so any bound would be true.
    CHECK(searched("var x = 2\nvar y\nminimize 3*x^4 + 4*x^3 - 12*x^2 + sin(y)\nsubject to y*3 = 0.3, y = "
                   "0.1, -5 <= x <= 5")
              .x[0] < 0);
    const Result open = searched("sin(x*y) + cos(x)*sin(y) + sin(x)");
    CHECK(open.status == Status::stalled);
    CHECK(open.cause == "no_bounds");
    CHECK(open.message.ends_with("x, y"));
    CHECK(!open.global.value().is_proved);
    CHECK(open.global.value().bound == doctest::Approx(-3));
    const Result noisy = searched("x^4 - 4e4*x^3 + 6e8*x^2 - 4e12*x + 1e16 - x^2 + 2e4*x - 1e8");
    CHECK(!noisy.success);
    CHECK(noisy.cause == "rounding");
  }

  TEST_CASE("domains, poles and tolerances do not mislead it") {
    for (const auto& [text, minimum] : std::vector<std::pair<std::string, double>>{
             // A comparison with an undefined value is false.
             {"var x = 1, >= -2, <= 2\nminimize if(log(x) <= 1, (x - 1)^2, -5)", -5},
             {"var x = 1, >= -2, <= 2\nminimize if(sin(sqrt(x)) >= -1, (x - 1)^2, -5)", -5},
             // A pole or a jump just beyond a row.
             {"minimize 1/x + x\nsubject to 0 <= x <= 10", 2},
             {"minimize 1/x + 1/y\nsubject to x + y <= 1, x >= 0, y >= 0", 4},
             {"var x = 1\nminimize -atan(1/(x - 2))\nsubject to -2 <= x <= 2", std::atan(0.25)},
             // Rows that are tiny far from where they hold.
             {"var x = 6, >= -10, <= 10\nminimize x\nsubject to exp(-x^2)*(x - 5) >= 0", 5},
             {"var x = 6\nminimize x\nsubject to (x - 1)^2*(x - 5) >= 1e-9", 5},
             // A descent calls this unbounded.
             {"minimize -x\nsubject to (x/1e12)^2 <= 1", -1e12},
             // Undefined at the start.
             {"1/x^2 + x^2", 2},
             {"var x, >= 0, <= 2\nminimize x^x", std::exp(-std::exp(-1))},
             {"var x = 1, >= 0.1, <= 5\nminimize gamma(x)", 0.8856031944108887}}) {
      const std::string shown = text;
      INFO(shown);
      const Result result = searched(text, {{"time-limit", "60"}});
      CHECK(result.f == doctest::Approx(minimum).epsilon(2e-6));
      CHECK(result.global.value().bound <= minimum + 1e-10);
    }
    CHECK(searched("var x, >= -100, <= 10\nminimize x\nsubject to exp(x) <= 0").status == Status::infeasible);
  }

  TEST_CASE(
      "with too little memory, a weaker relaxation still gives a bound, and the point beats many starts") {
    const std::string text = wells_on_a_grid(4, 60);
    const Result full = searched(text);
    REQUIRE(full.global.value().is_proved);
    const Result weak = searched(text, {}, {.most_bytes = 1e6, .most_branched_variables = 0});
    CHECK(weak.cause == "too_large");
    REQUIRE(weak.warnings.size() == 1);
    CHECK(weak.warnings[0].find("weaker ones by terms") != std::string::npos);
    CHECK(weak.global.value().bound <= full.f);
    CHECK(weak.global.value().bound > 2 * full.f);
    CHECK(weak.f < solved(text, {}, {{"starts", "200"}}).f);
  }

  TEST_CASE("an interrupt leaves a point and no claim") {
    const std::atomic<bool> stop = true;
    Options options = options_of({{"global", "on"}});
    options.interrupt = &stop;
    const Result result = solve(parse_problem(wells_on_a_grid(4, 60)), options);
    CHECK(result.status == Status::interrupted);
    CHECK(!result.global.value().is_proved);
    CHECK(result.x.size() == 60);
  }

  TEST_CASE("a global search needs formulas") {
    const Problem problem = parse_problem("x^2");
    CHECK_THROWS_AS(solve(*compile(problem), problem.start, options_of({{"global", "on"}})), InputError);
    CHECK_THROWS_AS(write_certificate(solve(problem), [](std::string_view /*text*/) {}), InputError);
  }
}

}  // namespace yand::test
