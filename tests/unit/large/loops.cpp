// A long sum is held as a loop, and a short one is expanded term by term. So the same sum, cut into short
// pieces, is an independent reference.
#include <fmt/ranges.h>

#include "core/formula.hpp"
#include "model/model.hpp"
#include "support.hpp"
#include "support/text.hpp"

namespace yand::test {
namespace {

constexpr int passes = 300;
constexpr const char* loop_declarations = R"(
param d[i = 1..300] = mod(7*i, 5)/4
param p[i = 1..300] = 1 + mod(i, 7)/2
param at[i = 1..300] = 1 + mod(i*i, 20)
var x[i = 1..20] = 1 + sin(i)/3
var a = 0.7, b = 1.3
let k = exp(a)
let r[i = 1..300] = x[at[i]] - d[i]*k
)";

std::string whole_sum(const std::string& body) {
  return fmt::format("{} minimize sum(i = 1..{}, {})", loop_declarations, passes, body);
}

std::string sum_in_pieces(const std::string& body) {
  std::vector<std::string> pieces;
  for (int first = 1; first <= passes; first += 20)
    pieces.push_back(fmt::format("sum(i = {}..{}, {})", first, first + 19, body));
  return fmt::format("{} minimize {}", loop_declarations, fmt::join(pieces, " + "));
}

void check_same_function(const Problem& problem, const Problem& reference) {
  Bench found(problem);
  Bench expected(reference);
  const auto f = [](const Bench& bench) { return bench.point.f + bench.objective->offset(); };
  CHECK(f(found) == doctest::Approx(f(expected)).epsilon(1e-11));
  const auto is_near = [](const Vector& a, const Vector& b) {
    return (a - b).norm() <= 1e-11 * (1 + b.norm());
  };
  CHECK(is_near(found.point.g, expected.point.g));
  const auto hessian = [](Bench& bench) {
    AssembledHessian assembled(bench.function);
    assembled.move_to(bench.point);
    return Vector(assembled.dense().reshaped());
  };
  CHECK(is_near(hessian(found), hessian(expected)));
  const auto third = [](Bench& bench) {
    Vector product;
    bench.function.third_product(bench.point.x, bench.point.x, scattered_vector(bench.point.x.size(), 0),
                                 product);
    return product;
  };
  CHECK(is_near(third(found), third(expected)));
  CHECK(std::ranges::equal(found.objective->idle_variables(), expected.objective->idle_variables()));
}

std::string random_body(Random& random, int depth) {
  const auto pick = [&](const std::vector<std::string>& choices) {
    return choices[random.below(choices.size())];
  };
  if (depth == 0)
    return pick(
        {"a", "b", "x[at[i]]", "x[1 + mod(i, 20)]", "x[3]", "d[i]", "p[i]", "r[i]", "k", "i/300", "2", "0"});
  std::string text =
      pick({"(@ + @)", "(@ - @)", "@*@", "@*@", "@/(1 + (@)^2)", "(@)^2", "(-@)^3", "(1 + (@)^2)^p[i]",
            "sin(@)", "exp(sin(@))", "log(1 + exp(@))", "log(p[i] + exp(sin(@)) + exp(cos(@)))",
            "if(d[i] > 0.5, @, @)", "if(a < d[i], @, @)", "sum(j = i..i+1, @*j/300)", "hypot(1, @)"});
  for (std::size_t at = text.find('@'); at != std::string::npos; at = text.find('@'))
    text.replace(at, 1, random_body(random, depth - 1));
  return text;
}

}  // namespace

TEST_SUITE("loops") {
  TEST_CASE("a loop is the sum of its passes") {
    for (const std::string body : {
             "r[i]^2 + a*r[i]^4 - 3*d[i]",
             "sin(x[at[i]]*x[1 + mod(i, 20)])",               // two columns that are at times one variable
             "p[i]*x[at[i]]^2*x[1 + mod(i, 20)]/3 + cos(a)",  // monomials, with the same
             "(d[i]/b)^a + sqrt(d[i]*b) + d[i]^b",            // a zero must remove an infinite slope
             "(d[i] - d[i])*log(-b) + sin(a)",                // and an undefined factor
             "b^p[i] + (a - b)^mod(i, 4)",
             "if(i > 1, (r[i] - r[i-1])^2, a)",
             "log(p[i] + exp(900*x[at[i]])) + 2*(d[i] + sin(a) + 1)",
             "sin(sum(j = 1..mod(i, 3), j*x[j]))*prod(j = 1..2, x[at[i]] + j)",
             "sqrt(sum(j = 1..18, d[i]*x[j]/j*(j - 1))) + a",  // rows and a column of zeros in a data matrix
             "sin(sum(j = 1..17, cos(i*j)*x[j + mod(i, 3)]))*b",  // the data choose the variables
             "sum(j = 1..20, (x[j] - sin(i*j))^2)^1.5",
         }) {
      INFO(body);
      const Problem loop = parse_problem(whole_sum(body));
      const Problem pieces = parse_problem(sum_in_pieces(body));
      CHECK(!loop.model->loops.empty());
      CHECK(pieces.model->loops.empty());
      check_same_function(loop, pieces);
      for (const auto format : {ProblemFormat::text, ProblemFormat::json, ProblemFormat::nl})
        check_same_function(parse_problem(written(loop, format)), pieces);
    }
  }

  TEST_CASE("a long sum that many passes share is not repeated in each") {
    for (const std::string shared : {"sum(k = 1..1000, sin(i*k))", "c[i]"}) {
      const std::string text = fmt::format(
          "var x let c[i = 1..20] = sum(k = 1..1000, sin(i*k)) minimize sum(i = 1..20, j = 1..100, cos(j*x + "
          "{}))",
          shared);
      CHECK(parse_problem(text).model->loops.empty());
    }
  }

  TEST_CASE("a data matrix is held once, however many sums use it") {
    const Problem softmax = parse_problem(
        "var w[1..3, 1..20] let s[i = 1..300, c = 1..3] = sum(j = 1..20, sin(i*j)*w[c,j]) minimize sum(i = "
        "1..300, log(sum(c = 1..3, exp(s[i,c]))) - s[i,1])");
    REQUIRE(softmax.model->loops.size() == 1);
    CHECK(softmax.model->graph.empty());
    CHECK(softmax.model->loops[0].forms.size() == 3);
    CHECK(softmax.model->loops[0].matrices.size() == 1);
  }

  TEST_CASE("terms that are written out are read as loops, and keep their places") {
    const auto text = [](const std::string& line_end, int faulty, const std::string& fault) {
      std::string all = "var x[i = 1..50] = 1 + sin(i)/3, y2 = 0.5\nminimize 1\n";
      Random random(1);
      for (int line = 3; line < 1500; ++line) {
        const auto index = [&] { return 1 + random.below(50); };
        const std::array terms{
            fmt::format("+ {:.3g}*(x[{}] - x[{}]^2)^2", random.uniform(0, 2), index(), index()),
            fmt::format("- {:e}*x[{}]^-{}*y2", random.uniform(0, 1), index(), random.below(3)),
            fmt::format("+ log({} + x[{}])*-{}", 1 + random.below(300), index(), random.below(2)),
            fmt::format("+ {}x[{}] - 2e-1", line, index())};
        all += (line == faulty ? fault : terms[random.below(terms.size())]) + line_end;
      }
      return all;
    };
    const Problem loops = parse_problem(text("\n", 0, ""));
    const Problem terms = parse_problem(text(" # a comment hides the pattern\n", 0, ""));
    CHECK(!loops.model->loops.empty());
    CHECK(terms.model->loops.empty());
    check_same_function(loops, terms);
    check_contains(refusal(text("\n", 1234, "+ log(12345 + x[51])*-1")), "p:1234:15: x[51] is out of range");
    Problem undefined =
        parse_problem(text("\n", 1234, "+ 1.00000*(x[1] - x[2]^2)^2 + log(0.0001 + x[50])*-1"), {}, "p");
    undefined.start[49] = -1e-3;
    check_contains(refusal_of([&] { solve(undefined); }), "p:1234:31: the objective is undefined");
  }

  TEST_CASE("a long expression in a JSON file is read as loops, however it names its variables") {
    const auto text = [](std::string_view variables, std::string_view form, std::string_view head,
                         std::string_view line_end, std::string_view last) {
      std::string all(head);
      Random random(2);
      const auto name = [&] { return fmt::format(fmt::runtime(form), 1 + random.below(12)); };
      for (int k = 0; k < 1000; ++k) {
        const std::string first = name();
        all += fmt::format(" + {:.3g}*sin({} - 2*{}^2){}", random.uniform(0, 2), first, name(), line_end);
      }
      return fmt::format(R"({{"variables": {}, "start": 0.5, "expression": "{}{}"}})", variables, all, last);
    };
    const auto list = [](std::string_view form) {
      std::string names;
      for (int k = 12; k > 0; --k) names += fmt::format(fmt::runtime(form), k) + (k > 1 ? "\", \"" : "");
      return "[\"" + names + "\"]";
    };
    const std::array<std::pair<std::string, std::string>, 5> namings{{{"12", "x{}"},
                                                                      {"12", "x[{}]"},
                                                                      {list("a{}b"), "a{}b"},
                                                                      {list("u[{},2]"), "u[{},2]"},
                                                                      {list("my {}"), R"(\"my {}\")"}}};
    for (const auto& [variables, form] : namings) {
      const Problem loops = parse_problem(text(variables, form, "1", "", ""));
      CHECK(!loops.model->loops.empty());
      check_same_function(loops, parse_problem(text(variables, form, "1", R"( # hides the pattern\n)", "")));
    }
    // A declaration hides a listed name, before the objective or after it.
    for (const auto& [head, last] :
         {std::pair("param x3 = 7 minimize 1", ""), {"minimize 1", " param x3 = 7"}}) {
      const Problem hidden = parse_problem(text("12", "x{}", head, "", last));
      CHECK(hidden.model->idle == std::vector<std::size_t>{2});
    }
    const std::string faulty = text("12", "x{}", "1", "", " + 1*sin(x13 - 2*x1^2) + 1");
    check_contains(refusal(faulty), fmt::format("p:1:{}: unknown name 'x13'", faulty.find("x13") + 1));
  }

  TEST_CASE("random loops") {
    int loops = 0;
    for (int seed = 0; seed < 150; ++seed) {
      Random random(seed);
      const std::string body = random_body(random, 1 + seed % 3);
      INFO(body);
      const Problem loop = parse_problem(whole_sum(body));
      loops += loop.model->loops.empty() ? 0 : 1;
      check_same_function(loop, parse_problem(sum_in_pieces(body)));
    }
    CHECK(loops > 100);
  }

  TEST_CASE("a loop's faults are reported as those of single terms") {
    for (const auto& [body, message] : std::vector<std::pair<std::string, std::string>>{
             {"sin(x[at[i] + 1 + floor(i/290)*9])", "is out of range"},
             {"sin(x[1 + i/200])", "must be a whole number"},
             {"sin(a/d[i])", "division by zero"},
             {"sin(a)*log(250 - i)", "log(0) is not a finite number"},
             {"floor(a*i)", "not smooth"},
             {"sin(q*i)", "unknown name 'q'"}}) {
      check_contains(refusal(whole_sum(body)), message);
    }
    check_contains(refusal("var x[1..300] let u[i = 1..300] = x[i+1] minimize x[1]"),
                   "x[301] is out of range");
    check_contains(refusal_of([] { solved(whole_sum("log(b - i/200)")); }), "log(0) is not a finite number");
  }

  TEST_CASE("arrays that are filled in lanes have the same digits") {
    const std::string formula =
        "if(mod(i, 3) == 0, 10^(i/100), sin(i*j)^2) + sum(l = 1..j, floor(log(l)/log(2))) + pi";
    const Numbers filled =
        parse_problem(fmt::format("var x[i = 1..100, j = 1..5] = {} minimize 0", formula)).start;
    for (std::ptrdiff_t first = 1; first < 100; first += 20) {
      const Problem piece = parse_problem(
          fmt::format("var x[i = {}..{}, j = 1..5] = {} minimize 0", first, first + 19, formula));
      CHECK(std::equal(piece.start.begin(), piece.start.end(), filled.begin() + 5 * (first - 1)));
    }
    CHECK(
        parse_problem("param t[i = 1..500] = if(i == 1, 1, t[i-1] + i) var x = t[500] minimize x").start[0] ==
        125250);
  }

  TEST_CASE("what the verdicts ask of a formula is seen through a loop") {
    const auto objective = compile(parse_problem(whole_sum("p[i]*(abs(a - 0.7) + b - d[i])^2 + x[1]^2 + 2")));
    Formula& formula = dynamic_cast<FormulaObjective&>(*objective).formula();
    CHECK(formula.has_branches());
    CHECK(formula.lower_bound() == 0);
    const std::vector<bool> polynomial = formula.polynomial_variables(22);
    CHECK((!polynomial[20] && polynomial[21]));
    check_contains(formula.kinks_near(Numbers(22, 0.7), Numbers(22, 1e-9)).at(0).operation, "abs");
    CHECK(formula.residuals() != nullptr);
    CHECK(summarize(parse_problem(whole_sum("(a*b - d[i])^2 + (a - i)^2"))).degree == 4);
  }
}

}  // namespace yand::test
