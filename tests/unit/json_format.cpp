#include "support.hpp"

namespace yand::test {

TEST_SUITE("json") {
  TEST_CASE("every form of term adds up, in any order of keys") {
    const Problem problem = parse_problem(R"json({
      "terms": [{"coef": 2, "powers": {"y": 2}}, [3, [2, 1]], [5, [1, 2], [2, 2]], [7], {"coef": 1}],
      "expression": "sin(a*x) + w[2]", "parameters": {"a": 0, "w": [1, 100]}, "start": {"y": 3},
      "variables": ["x", "y"], "sense": "maximize", "optimum": 4, "options": {"max-iter": 5, "escape": false}, "version": 1})json");
    CHECK(problem.start == Numbers{0, 3});
    CHECK(value_at(problem, {2, 3}) == 18 + 36 + 135 + 7 + 1 + 100);
    CHECK(problem.maximize);
    CHECK(problem.optimum == 4);
    CHECK(options_of(problem.options).max_iter == 5);
    CHECK_FALSE(options_of(problem.options).escape);
  }

  TEST_CASE("variables may be counted or left to the terms") {
    CHECK(value_of(R"json({"variables": 3, "expression": "x1 + sum(i = 2..3, 10*x[i])"})json", {1, 2, 3}) ==
          51);
    CHECK(value_of(R"({"terms": [[2, [1], [2]]]})", {1, 5}) == 10);
    CHECK(value_of(R"({"terms": [{"coef": 10, "powers": {"b": 1}}], "expression": "a"})", {1, 5}) == 51);
    CHECK(value_at(parse_problem(R"({"parameters": {"a": 1}, "expression": "a*x"})", {{"a", "4"}}), {2}) ==
          8);
  }

  TEST_CASE("errors give the place and the cause") {
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"{\"expression\": \"x\",\n \"strat\": [3]}",
              "p:2:2: unknown key 'strat'; did you mean 'start'?"},
             {R"({"expression": "\u03b1 +\n * 2"})", "p:1:28: expected a number"},
             {R"({"variables": 2, "terms": [[1], [1, [1], [3]]]})", "p:1:33: this term uses variable 3"},
             {R"({"terms": [[1, [1], [0]]]})", "indices start at 1"},
             {R"({"terms": [[1, [1, 2], [1]]]})", "2 exponents but 1"},
             {R"({"terms": [[1, [0.5]]]})", "whole number"},
             {R"({"terms": [[1, [1e6]]]})", "limit"},
             {R"({"terms": [["one", [1]]]})", "must be a number"},
             {R"({"variables": ["xx"], "terms": [{"coef": 1, "powers": {"xy": 1}}]})", "did you mean 'xx'"},
             {R"({"terms": [{"coeff": 1}]})", "did you mean 'coef'"},
             {R"({"variables": ["x", "x"], "terms": []})", "listed twice"},
             {R"({"variables": 1e9, "terms": []})", "limit"},
             {R"({"expression": "x", "expression": "y"})", "appears twice"},
             {R"({"expression": "x", "start": [1, 2]})", "2 values, but the problem has 1 variable"},
             {R"({"expression": "x", "version": 2})", "version 2"},
             {R"({"expression": "x",})", "Remove the comma"},
             {R"({"expression": "x")", "not valid JSON"},
             {R"({"expression": "x", "options": {"method": "newtn"}})",
              "p:1:33: method cannot be 'newtn'; did you mean 'newton'"},
             {R"({"expression": "x", "bounds": []})", R"(as "lower" and "upper")"},
             {"{\"name\": " + std::string(5000, '['), "nesting limit"},
             {"{}", "no objective"}}) {
      check_contains(refusal(text), message);
    }
  }

  TEST_CASE("POEMA polynomials are read, and the rest refused by name") {
    const std::string objective =
        R"("objective": {"set": "sup", "polynomial": {"coeftype": "Int64", "terms": [[-2], [3, [2, 1]], [5, [4], [2]]]}})";
    const Problem problem = parse_problem(
        R"({"constraints": [], "type": "polynomial", "nvar": 2, "uuid": "0", )" + objective + "}");
    CHECK(problem.maximize);
    CHECK(value_at(problem, {2, 1}) == 15);
    check_contains(refusal(R"({"type": ["sdp"], "objective": [1]})"), "'sdp'");
    check_contains(
        refusal(R"({"nvar": 1, "objective": {"set": "inf", "polynomial": {"coeftype": 7, "terms": []}}})"),
        "modulo");
  }
}

}  // namespace yand::test
