#include <cfenv>

#include "eval/constraints/row_function.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "peer_evaluator.hpp"
#include "support.hpp"
#include "support/constraint_text.hpp"

namespace yand::test {
namespace {

/// For each row, its distances from its finite limits, and then its gradient.
Matrix rows_at(const Constraints& constraints, const Numbers& x) {
  RowFunction function(constraints, std::ssize(x));
  const SparseRows& pattern = function.pattern();
  Vector c;
  Numbers jacobian;
  function.linearize(vector_of(x), c, jacobian);
  Matrix table = Matrix::Zero(c.size(), std::ssize(x) + 2);
  for (Index row = 0; row < c.size(); ++row) {
    const Limits limits = limits_of(constraints, row);
    if (std::isfinite(limits.lower)) table(row, 0) = c[row] - limits.lower;
    if (std::isfinite(limits.upper)) table(row, 1) = limits.upper - c[row];
    for (int at = pattern.start[row]; at < pattern.start[row + 1]; ++at)
      table(row, 2 + pattern.columns[at]) = jacobian[at];
  }
  return table;
}

void check_same_rows(const Constraints& found, const Problem& expected) {
  const Matrix table = rows_at(expected.constraints, expected.start);
  REQUIRE(found.rows() == expected.constraints.rows());
  CHECK((rows_at(found, expected.start) - table).norm() <= 1e-13 * table.norm());
}

std::string mixed_rows(int size) {
  return fmt::format(
      "param n = {}\nvar x[i = 1..n] = 1 + sin(i)/2, >= 0\nvar t = 2\nlet r[i = 1..n-1] = x[i]*x[i+1] + t\n"
      "minimize t + r[1]^2\nsubject to plain: x[1] + 2*t <= 9\n"
      "subject to link[i = 1..n-1]: exp(r[i]/4) + 3*x[i] = i*log(r[i]) - 1\n"
      "subject to -1 <= sum(i = 1..n, x[i]^2) - t <= 50\n"
      "subject to part[i = 1..n]: if(i > 2, x[i]/t, x[i]) + sum(j = 1..mod(i, 3), x[j]^3) >= 0.1\n",
      size);
}

}  // namespace

TEST_SUITE("nonlinear formats") {
  TEST_CASE("rows have their closed forms, also as a loop") {
    for (const int size : {3, 300}) {
      const Problem problem = parse_problem(mixed_rows(size));
      const Numbers& x = problem.start;
      const Matrix table = rows_at(problem.constraints, x);
      for (int i = 1; i < size; ++i) {
        const double r = x[i - 1] * x[i] + 2;
        CHECK(table(i, 0) ==
              doctest::Approx(std::exp(r / 4) + 3 * x[i - 1] - i * std::log(r) + 1).epsilon(1e-13));
        CHECK(table(i, 1 + i) == doctest::Approx((std::exp(r / 4) / 4 - i / r) * x[i] + 3).epsilon(1e-13));
      }
      CHECK(!is_nonlinear(problem.constraints, 0));
      CHECK(describe_row(problem.constraints, 2) == "link[2]");
    }
  }

  TEST_CASE("an indexed constraint stays a loop") {
    const auto nodes = [](int size) { return parse_problem(mixed_rows(size)).model->graph.size(); };
    CHECK(nodes(20000) < nodes(2000) + 1000);
  }

  TEST_CASE("every format carries them, and AMPL's library reads the same") {
    const Scratch scratch;
    std::fenv_t environment;
    std::fegetenv(&environment);
    for (const int size : {3, 80}) {
      const Problem problem = parse_problem(mixed_rows(size));
      for (const auto format : {ProblemFormat::text, ProblemFormat::json, ProblemFormat::nl})
        check_same_rows(parse_problem(written(problem, format)).constraints, problem);
      const std::string path = scratch.put("p.nl", written(problem, ProblemFormat::nl));
      check_same_rows(benchmark::load_peer_problem(path, false).constraints, problem);
    }
    std::fesetenv(&environment);  // the library cuts long double down to double
  }

  TEST_CASE("JSON and POEMA take sparse polynomials, and --subject-to adds to any format") {
    const Problem text =
        parse_problem("var x1 = 2, x2 = 3 minimize x1 subject to 1 <= x1^2 + x1*x2/2 - x2 + 4 <= 7");
    const std::string terms = R"([[1, [2], [1]], [0.5, [1, 1]], [-1, [1], [2]], [4]])";
    const Problem json = parse_problem(
        R"({"variables": 2, "constraints": [{"name": "ring", "lower": 1, "upper": 7, "terms": )" + terms +
        "}]}");
    check_same_rows(json.constraints, text);
    CHECK(describe_row(json.constraints, 0) == "ring");
    check_same_rows(
        parse_problem(
            R"({"type": "polynomial", "nvar": 2, "objective": {"set": "inf", "polynomial": {"terms": [[1, [1]]]}},
                  "constraints": [{"set": [1, 7], "polynomial": {"terms": )" +
            terms + "}}]}")
            .constraints,
        text);
    check_same_rows(parse_problem(R"({"variables": 2, "terms": [[1, [1]]]})", {}, "p",
                                  {.subject_to = {"1 <= x1^2 + x1*x2/2 - x2 + 4 <= 7"}})
                        .constraints,
                    text);
    check_contains(refusal(R"({"variables": 2, "constraints": [{"terms": [[1, [2]]]}]})"),
                   R"(p:1:34: this constraint needs "lower" or "upper")");
    check_contains(refusal(R"({"variables": 2, "constraints": [{"terms": [[1, [2], [3]]], "upper": 1}]})"),
                   "p:1:");
    check_contains(refusal("var x integer minimize x subject to x^2 <= 2"), "integer variables");
  }
}

}  // namespace yand::test
