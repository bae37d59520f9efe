#include "core/formula.hpp"
#include "support.hpp"
#include "support/large_array.hpp"

namespace yand::test {

TEST_SUITE("limits") {
  TEST_CASE("too many terms are refused before any is made") {
    for (const std::string text : {
             "var x minimize sum(i = 1..15000, j = 1..15000, (x - i*j)^2)",
             "var x minimize sum(i = 1..15000, sin(sum(j = 1..15000, x - i*j)))",
             "var x minimize sum(i = 1..21000, j = 1..i, (x - i*j)^2)",
             "var x minimize sum(i = 1..21000, j = i..21000, (x - i*j)^2)",
             "var x minimize sum(i = 1..1100, j = 1..i, k = 1..j, sin(x*k))",
             "var x minimize sum(i = 1..3e4, if(mod(i, 2) == 0, sum(j = 1..2e4, sin(i*j*x)), x))",
             "minimize sum(i = 1..15000, if(x > 0, sum(j = 1..15000, sin(i*j*x)), x))",
             "var x minimize sum(i = 1..1.5e8, sin(i*x)) + sum(i = 1..1.5e8, cos(i*x))",
             "param a[1..15000, 1..1e4] = 1 minimize sum(i = 1..15000, j = 1..1e4, a[i,j]*x)",
             "var x let a[i = 1..1.5e8] = i*x let b[i = 1..1.5e8] = a[i] minimize b[1]",
             "var x let n = 15000 let s[i = 1..n] = sum(j = 1..n, sin(i*j*x)) minimize s[1]",
             "param m[1..3] = [1, 2, 3e8] var x minimize sum(i = 1..3, j = 1..m[i], sin(j*x))",
             "param a[i = 1..15000] = sum(j = 1..15000, i*j) minimize x",
             "var x minimize x subject to sum(i = 1..15000, j = 1..15000, i*x) <= 1",
             "var x minimize x subject to [i = 1..15000]: 0 <= x <= sum(j = 1..15000, i*j)",
             "var x minimize x subject to [i = 1..21000, j = 1..i]: x <= i + j",
             "var x[i = 1..15000] >= sum(j = 1..15000, i*j) minimize x[1]",
             "var x[i = 1..15000] <= sum(j = 1..15000, i*j) minimize x[1]",
         }) {
      INFO(text);
      const std::size_t before = allocated_bytes;
      check_contains(refusal(text), "beyond the limit of 200000000");
      CHECK(allocated_bytes - before < 1'000'000);
    }
  }

  TEST_CASE("a sum that all rows share counts in each, before any is made") {
    const std::size_t before = allocated_bytes;
    check_contains(
        refusal("var x[1..15000] minimize x[1] subject to [i = 1..15000]: sum(j = 1..15000, x[j]) <= i"),
        "beyond the limit of 200000000");
    CHECK(allocated_bytes - before < 20'000'000);
  }

  TEST_CASE("too many undeclared variables are refused before any is made") {
    for (const std::string text : {
             "sum(i = 1..2e7, x[i]^2)",
             "sum(i = 1..6e6, x(i)^2 + y[2*i - 1]^2)",
             "sum(i = 1..5000, j = 1..i, x[i,j]^2)",
             "sum(i = 1..4000, j = 1..4000, x[4000*i + j]^2)",
             "let r[i = 1..4000] = sum(j = 1..4000, x[i,j]) minimize r[1]",
             "minimize x subject to [i = 1..2e7]: y[i] >= 0",
         }) {
      INFO(text);
      const std::size_t before = allocated_bytes;
      check_contains(refusal(text), "variables or more, beyond the limit of 10000000");
      CHECK(allocated_bytes - before < 1'000'000);
    }
  }

  TEST_CASE("variables that come again are counted once") {
    // The index out of range ends the reading as soon as the count has let it begin.
    for (const std::string formula : {
             "sum(i = 1..4000, j = 1..4000, x[i + j]*x[i]*y[j])",
             "sum(i = 1..5000, j = 1..i, x[j])",
             "sum(i = 1..2e7, x[mod(i, 3)] + y[i - i] + if(i == 1, z[i], 0))",
             "sum(i = 1..1e7, (x[i] - pi)*x[i])",
         }) {
      INFO(formula);
      check_contains(refusal("param a[1..1] = 0 minimize a[2] + " + formula), "a[2] is out of range");
    }
  }

  TEST_CASE("the tests' count of the heap misses no kind of array") {
    static constexpr std::size_t count = 100'000;
    static std::atomic<const double*> kept;  // so that the compiler cannot leave an array out
    const auto bytes_for = [](const auto& allocate) {
      const std::size_t before = allocated_bytes;
      allocate();
      return allocated_bytes - before;
    };
    CHECK(bytes_for([] { kept = Numbers(count).data(); }) >= count * sizeof(double));
    CHECK(bytes_for([] { kept = Vector(count).data(); }) >= count * sizeof(double));
    CHECK(bytes_for([] { kept = Vector(Vector::Zero(count)).data(); }) >= count * sizeof(double));
    CHECK(bytes_for([] { LargeArray().fit(count); }) >= count * sizeof(double));
  }

  TEST_CASE("what is expanded once, or never, is counted so") {
    for (const std::string text : {
             "var x[1..2e4] minimize sum(i = 1..2e4, (x[i] - sum(j = 1..2e4, x[j]))^2)",
             "var x minimize sum(k = 1..2, i = 1..2e4, sin(i + sum(j = 1..2e4*k, x)))",
             "var x let s[k = 1..2, i = 1..2e4] = i*sum(j = 1..2e4, k*x) minimize s[1, 1]",
             "var x minimize x + sum(i = 1..2e4, if(i == 1, sum(j = 1..2e4, i*x), 0))",
             "param big = 0 var x minimize if(big > 0, sum(i = 1..1e12, x), x)",
             "var x minimize x + sum(i = 1..2e4, j = i..1, k = 1..2e4, x)",
             "var x minimize x subject to [i = 1..2e4]: x <= i + sum(j = 1..2e4, j)",
         }) {
      INFO(text);
      CHECK(refusal(text) == "(accepted)");
    }
  }

  TEST_CASE("the deadline reaches the derivatives of a recurrence, and spoils nothing") {
    const Problem problem = parse_problem(
        "var a = 0.5, b = 0.1 let s[i = 0..500] = if(i == 0, 1, s[i-1] + (a*s[i-1] - b*s[i-1]^2)/100) "
        "minimize sum(i = 1..500, (s[i] - 2)^2)");
    const auto stopped = compile(problem);
    const std::atomic<bool> interrupt = true;
    auto& formula = dynamic_cast<FormulaObjective&>(*stopped);
    formula.set_deadline(Deadline(1e9, &interrupt));
    Numbers product(2);
    CHECK_THROWS_AS(stopped->hessian_product(problem.start, Numbers{1, 0}, product), Stopped);
    HessianValues values;
    CHECK_THROWS_AS(stopped->hessian(problem.start, values), Stopped);
    formula.set_deadline({});
    CHECK(distance(solve(*stopped, problem.start, {}).x, solve(problem, {}).x) < 1e-12);
  }

  TEST_CASE("time spent before the call counts towards the limit") {
    const Result late = solve(problem_at("(x - 1)^4", {0}), {.time_limit = 100, .seconds_spent = 101});
    CHECK(late.status == Status::time_limit);
    CHECK(late.solve_seconds >= 101);
    const Result many =
        solve(problem_at("(x - 1)^4", {0}), {.time_limit = 100, .starts = 5, .seconds_spent = 101});
    check_contains(many.message, "the time limit stopped the search before all 5");
  }
}

}  // namespace yand::test
