#include "model/analysis/nonlinear_rows.hpp"
#include "support.hpp"
#include "support/constraint_text.hpp"

namespace yand::test {
namespace {

/// Every bound and row, with every digit.
std::string spelled_out(const Problem& problem) {
  const Constraints& constraints = problem.constraints;
  const auto namer = [](std::size_t j) { return fmt::format("v{}", j + 1); };
  std::string text;
  for (std::size_t j = 0; j < constraints.lower.size(); ++j) {
    if (!bounds_of(constraints, j).is_free()) text += with_limits(namer(j), bounds_of(constraints, j)) + "; ";
  }
  for (std::size_t row = 0; row < constraints.rows(); ++row)
    text += "| " + with_limits(row_formula(constraints, row, namer), limits_of(constraints, row)) + " ";
  return text;
}

std::string read_as(const std::string& text, const std::vector<std::string>& subject_to = {}) {
  return spelled_out(parse_problem(text, {}, "p", {.subject_to = subject_to}));
}

}  // namespace

TEST_SUITE("constraints") {
  TEST_CASE("bounds and rows in the text format") {
    CHECK(read_as("var x[i = 1..3] <= 2*i, = 1, >= [0, -inf, -1e20], y >= 1 minimize y + x[1]") ==
          "0 <= v1 <= 2; v2 <= 4; v3 <= 6; v4 >= 1; ");
    CHECK(read_as("x^2 + y^2 s.t. 2(x - 1) >= y/4 + 3, 5 >= x + y >= -inf; x == x") ==
          "| 2*v1 - 0.25*v2 >= 5 | v1 + v2 <= 5 | 0 = 0 ");
    CHECK(
        read_as(
            "var x[1..3] let s = x[1] + x[2] Subject To c[i = 1..2, j = i+1..3]: x[j] <= i*s minimize s^2") ==
        "| -v1 <= 0 | -v1 - v2 + v3 <= 0 | -2*v1 - 2*v2 + v3 <= 0 ");
    CHECK(read_as("b^2 + c^2", {"a + c = 1", "subject to b <= inf"}) == "| v1 + v3 = 1 | v2 <= 1e+20 ");
    CHECK(read_as("var inf, subject, to >= 1 minimize inf + 2 subject + to subject to inf <= to") ==
          "v3 >= 1; | v1 - v3 <= 0 ");
    const Constraints named = parse_problem(
                                  "var x[1..3] minimize x[1] s.t. a[i = 0..1]: x[i+1] <= 1 s.t. x[3] = 0 "
                                  "s.t. b[i = 1..2, j = i..2]: x[i] <= j")
                                  .constraints;
    CHECK(describe_row(named, 1) == "a[1]");
    CHECK(describe_row(named, 2) == "x[3] = 0");
    CHECK(describe_row(named, 5) == "b[2,2]");
  }

  TEST_CASE("bounds and rows in JSON and POEMA") {
    CHECK(
        read_as(
            R"({"variables": 3, "expression": "x1", "lower": [0, null, 1], "upper": {"x2": 2}, "constraints": ["x1 <= x3"],
        "linear": {"rows": [2, 1, 2, 2], "columns": [3, 2, 1, 3], "coefficients": [1, 4, -1, 1], "lower": [null, 1], "upper": 5}})",
            {"x[2] = 1"}) ==
        "v1 >= 0; v2 <= 2; v3 >= 1; | 4*v2 <= 5 | 1 <= -v1 + 2*v3 <= 5 | v1 - v3 <= 0 | v2 = 1 ");
    CHECK(
        read_as(
            R"({"nvar": 2, "objective": {"set": "inf", "polynomial": {"terms": [[1, [2, 2]]]}}, "constraints": [
        {"set": [1, 4], "polynomial": {"terms": [[2, [1], [2]], [1]]}}, {"set": "<=0", "polynomial": {"terms": [[1, [1, 0]], [-3]]}}]})") ==
        "| 0 <= 2*v2 <= 3 | v1 <= 3 ");
  }

  TEST_CASE("a vast limit on the far side is none, with a warning") {
    for (
        const char* text :
        {"var x >= inf minimize x^2", "x^2 + y^2 s.t. x + y <= -1e20",
         R"({"variables": 2, "expression": "x1^2 + x2^2", "linear": {"rows": [1, 1], "columns": [1, 2], "coefficients": [1, 1], "lower": 1e20}})",
         R"({"variables": 1, "expression": "x1^2", "linear": {"rows": [1], "columns": [1], "coefficients": [2], "lower": 1e20, "upper": 5}})",
         R"({"variables": 1, "expression": "x1^2", "linear": {"rows": [1], "columns": [1], "coefficients": [2], "lower": 5, "upper": -1e20}})"}) {
      REQUIRE(parse_problem(text).warnings.size() == 1);
      check_contains(parse_problem(text).warnings[0], "counts as none");
    }
    check_contains(parse_problem("x + y s.t. 6e23*x + 3e23*y <= 1.2e24").warnings.at(0),
                   "constraint 1 is ignored");
    CHECK(parse_problem("var x >= -inf, <= 1e20 minimize x^2").warnings.empty());
  }

  TEST_CASE("every format carries them") {
    for (const char* size : {"3", "150"}) {
      const Problem problem = parse_problem(
          "param n = 3 var x[i = 1..n] >= -i/7, <= if(i = 2, 1e20, 1/3) var \"my y\" <= 0.1, inf = 2, >= 2, "
          "<= 2\n"
          "minimize sum(i = 1..n, x[i]^2) + inf subject to up[i = 1..n-1]: -0.1 <= x[i+1] - x[i]/3 <= i "
          "subject to \"my y\" = x[1] + 1e-9*inf",
          {{"n", size}});
      for (const auto format : {ProblemFormat::text, ProblemFormat::json, ProblemFormat::nl}) {
        const Problem again = parse_problem(written(problem, format));
        CHECK(spelled_out(again) == spelled_out(problem));
        if (format != ProblemFormat::nl) CHECK(row_name(again.constraints, 1) == "up[2]");
      }
    }
  }

  TEST_CASE("what is not taken is refused by name, at its place") {
    const auto linear = [](const char* members) {
      return fmt::format(R"({{"variables": 2, "expression": "x1", "linear": {{{}}}}})", members);
    };
    for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
             {"var x[i = 1..3] >= i, <= 2 minimize x[1]", "p:1:5: the bounds of x[3] are crossed"},
             {"x subject to 2 <= x <= 1", "crossed"},
             {"var x > 0 minimize x", "Write '>='"},
             {"var x integer minimize x", "integer variables"},
             {"var 0 <= x <= 1 minimize x", "Bounds come after it"},
             {"x + y subject to x => 1", "'=>' is written '>='"},
             {"x + y subject to x >= 1 and y >= 1", "Put a comma between"},
             {"x + y subject to x >= 1\n y >= 1", "Put a comma between"},
             {"var x[1..3] minimize x[1] subject to x[i] >= 1", "subject to [i = 1..n]"},
             {"var x, y >= x minimize y", "p:1:13: a bound cannot depend on a variable"},
             {"var x[1..2] >= [1, 2, 3] minimize x[1]", "takes 2 bounds, but is given 3"},
             {"var x >= 0, >= 1 minimize x", "already"},
             {"x + y subject to x <= y <= 1", "two-sided"},
             {"x + y subject to 0 <= x >= 1", "two-sided"},
             {"x subject to x = inf", "infinity"},
             {"x subject to x", "expected '=', '<=' or '>='"},
             {"var x minimize x + inf", "only stand in a bound"},
             {R"({"expression": "x", "lower": 1, "upper": 0})", "p:1:21: the bounds of x are crossed"},
             {linear(R"("rows": [1], "columns": [3], "coefficients": [1], "lower": 0)"),
              "the index 3 is out of range"},
             {linear(R"("rows": [1], "columns": [1, 2], "coefficients": [1], "lower": 0)"),
              "of one length"}}) {
      check_contains(refusal(text), words);
    }
    check_contains(refusal_of([] {
                     read_as("var x minimize x", {"x >= 0", "x + z <= 1"});
                   }),
                   "--subject-to:1:5: unknown name 'z'");
  }
}

}  // namespace yand::test
