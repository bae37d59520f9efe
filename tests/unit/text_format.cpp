#include <numbers>

#include "model/source.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

std::vector<std::string> names_of(const Problem& problem) {
  std::vector<std::string> names(problem.variables.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = problem.variables[i];
  return names;
}

}  // namespace

TEST_SUITE("text") {
  TEST_CASE("formulas mean what they look like") {
    for (const auto& entry : std::vector<std::pair<std::string, double>>{
             {"-x^2", -9},
             {"x + 2^3^2", 515},
             {"x^-2*18", 2},
             {"3x^2", 27},
             {"2(x - 1)", 4},
             {"x - 1 - 1", 1},
             {"18/x/2", 3},
             {"2*-x", -6},
             {"x**2 − 2·x + 4×x", 15},
             {"x² + x⁻¹*3", 10},
             {"(x - 1)(x + 1)", 8},
             {"1e1x + .5", 30.5},
             {"x^0 + x^1", 4},
             {"x + mod(-1, 5) + floor(1.5) + ceil(1.5)", 10},
             {"min(x, 5, 2) + max(x, 1)", 5},
             {"x*pi", 3 * std::numbers::pi},
             {"if(x >= 3 and x != 4, 1, 2) + if(x < 0 or x > 5, 10, 20)", 21},
             {"sum(i = 1..3, j = i..3, j*x)", 42},
             {"prod(i = 1..3, x + i) + prod(i = 1..0, x) + sum(i = 5..4, x)", 121},
             {"sum(i = 1..2, j = 1..2, j*sum(k = 1..i, x))", 27},
             {"lambda x: np.sqrt(x + 1) + math.fabs(-x)", 5},
             {"f = @(x) x.^2 ./ 3 .* 2;  % MATLAB", 6},
             {"f(𝑥) = 𝑥^{2} – √(𝑥 + 1)", 7},
             {"def f(x):\n    return x**2 + \\\n  1_000", 1009},
             {"MINIMISE cost: x;", 3},
             {"```\nx + 1\n```", 4}}) {
      INFO(entry.first);
      CHECK(value_of(entry.first, {3}) == doctest::Approx(entry.second).epsilon(1e-15));
    }
  }

  TEST_CASE("statements declare arrays, last index fastest") {
    const std::string text =
        "param n = 2\nparam w[1..2, 0..1] = [1, 2, 3, 4]\nvar α = 7\nvar u[i = 1..n, j = 0..1] = 10*i + j\n"
        "let r[i = 1..n] = u[i,1] - u[i,0]\nmaximize w[2,0]*r[n] + α";
    const Problem problem = parse_problem(text);
    CHECK(names_of(problem) == std::vector<std::string>{"α", "u[1,0]", "u[1,1]", "u[2,0]", "u[2,1]"});
    CHECK(problem.start == Numbers{7, 10, 11, 20, 21});
    CHECK(value_at(problem, problem.start) == 10);
    CHECK(parse_problem(text, {{"n", "1e1"}}).variables.size() == 21);
    CHECK(value_at(parse_problem(text, {{"w", "0,0,5,0"}}), problem.start) == 12);
    check_contains(refusal_of([&] { parse_problem(text, {{"N", "3"}}); }), "did you mean 'n'");
  }

  TEST_CASE("a bare formula's names are its variables, in natural order") {
    CHECK(names_of(parse_problem("x10 + x2 + x₁ + a")) == std::vector<std::string>{"a", "x1", "x2", "x10"});
    CHECK(value_of("x10 + 10*x2^2", {1, 2}) == 12);
    CHECK(value_of("x[1]^2 + 10*x[0]", {1, 2}) == 14);
    CHECK(value_of("x(2)^2 + 10*x(1)", {1, 2}) == 14);
    CHECK(value_at(parse_problem("a*x", {{"a", "4"}}), {2}) == 8);
  }

  TEST_CASE("errors give the place and the cause") {
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"var x\nminimize (x - 1^2\n",
              "p:2:10: this '(' is never closed\n  minimize (x - 1^2\n           ^"},
             {"α + * 2", "p:1:5: expected a number"},
             {"(x - 2,75)^2", "decimal comma"},
             {"sine(x)", "did you mean 'sin'"},
             {"x y", "operator missing"},
             {"var x\nminimze x^2", "did you mean 'minimize'"},
             {"var speed\nminimize sped^2", "p:2:10: unknown name 'sped'; did you mean 'speed'"},
             {"var x[1..3]\nminimize x[4]", "x[4] is out of range"},
             {"var x[1..3]\nminimize x[1.5]", "whole number"},
             {"var x[1..3]\nminimize x", "takes 1 subscript"},
             {"var x\nvar x\nminimize x", "declared twice"},
             {"param w[1..3] = [1, 2]\nminimize x", "takes 3 values, but is given 2"},
             {"var x", "no objective"},
             {"# nothing\n", "empty"},
             {"floor(x)", "constants only"},
             {"x + log(0)", "log(0) is not a finite number"},
             {"x/0", "division by zero"},
             {"e^x", "exp(x)"},
             {"x(y + 1)", "x*(...)"},
             {"minimize x >= 0", "subject to"},
             {"3 + 4", "no variables"},
             {"minimize x\nsubject to x > 0", "Write '>='"},
             {"x + 1e999", "too large"},
             {"|x|", "abs(x)"},
             {"atan2(x)", "takes 2 arguments"},
             {"#: max-itr = 3\nx", "did you mean 'max-iter'"},
             {"var x\nparam p = x\nminimize p", "depends on a variable"}}) {
      check_contains(refusal(text), message);
    }
  }

  TEST_CASE("likely slips draw a warning") {
    check_contains(parse_problem("var x, spare\nminimize x^2").warnings.at(0),
                   "never uses the variable spare");
    check_contains(parse_problem("x^2 + y^2 + xy").warnings.at(0), "x*y");
    check_contains(parse_problem("1/2x").warnings.at(0), "(a/2)*x");
    CHECK(parse_problem("x^2 + x*y").warnings.empty());
  }

  TEST_CASE("limits are enforced before the memory is spent") {
    const auto nested = [](int depth) { return std::string(depth, '(') + "x" + std::string(depth, ')'); };
    CHECK(value_of(nested(1000), {3}) == 3);
    for (const std::string& text :
         {nested(1001), std::string("var x[1..10000001]\nminimize x[1]"), std::string("sum(i = 1..1e12, x)"),
          std::string("sum(i = 1..1e5, j = 1..1e5, x)"),
          std::string("param a[1..1e5, 1..1e5] = 0\nminimize x"), std::string("x^1e9")}) {
      check_contains(refusal(text), "limit");
    }
  }

  TEST_CASE("long sums, long chains and doubling chains neither recurse nor explode") {
    std::string sum = "(0";
    for (int k = 0; k < 1'000'000; ++k) sum += "+x";
    CHECK(value_of(sum + ")^2", {2}) == 4e12);
    CHECK(value_of("var x\nlet s[i = 0..200] = if(i == 0, x, s[i-1] + s[i-1])\nminimize s[200]", {1}) ==
          std::ldexp(1, 200));
    const std::string deep =
        "var x = 1\nlet s[i = 0..20000] = if(i == 0, x, (s[i-1]*s[i-1] + 1)/(2*s[i-1]))\nminimize (s[20000] "
        "+ x - 4)^2";
    CHECK(distance(solved(deep).x, {3}) < 1e-9);
    CHECK(value_at(parse_problem(written(parse_problem(deep), ProblemFormat::text)), {1}) == 4);
  }

  TEST_CASE("encodings and line endings do not matter") {
    const std::string latin = "# caf\xE9\r\nvar \xB5 = 2\rminimize \xB5\xB2 \x96 1\r\n";
    std::string little_endian;
    std::string big_endian;
    for (const char16_t unit : std::u16string_view(u"var µ = 2\r\nminimize µ² − 1")) {
      little_endian += {static_cast<char>(unit & 0xFF), static_cast<char>(unit >> 8)};
      big_endian += {static_cast<char>(unit >> 8), static_cast<char>(unit & 0xFF)};
    }
    for (const std::string& text : {latin, little_endian, "\xFF\xFE" + little_endian, "\xFE\xFF" + big_endian,
                                    std::string("\xEF\xBB\xBFvar µ = 2\nminimize µ²\u00A0- 1")}) {
      const Problem problem = parse_problem(text);
      CHECK(problem.variables[0] == "µ");
      CHECK(value_at(problem, problem.start) == 3);
    }
  }

  TEST_CASE("a place moves to a copy of its term, however long, and no place beyond the term does") {
    const std::string original = "+ 1." + std::string(5000, '0') + "*log(x) ";
    const auto end = static_cast<std::uint32_t>(original.size());
    const Source source{"p", original + "+ 2*log(x) + 3*log(x)"};
    const Repetition repetition{{0, end}, end};
    CHECK(source.repeated(static_cast<std::uint32_t>(original.find("log")), repetition) == end + 4);
    CHECK(source.repeated(end + 4, repetition) == end + 4);
  }
}

}  // namespace yand::test
