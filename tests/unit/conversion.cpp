#include <bit>
#include <cfenv>

#include "peer_evaluator.hpp"
#include "support.hpp"

// AMPL's library never frees what it reads.
extern "C" const char* __lsan_default_suppressions() { return "leak:libamplsolver\n"; }

namespace yand::test {
namespace {

const std::vector<std::string> round_trips{
    "#: optimum = 1.5\n#: max-iter = 9\nvar x[i = 1..3, j = 0..1] = i/7 + j\nvar t1 = 0.4\nlet s = "
    "sin(x[1,0]*t1)\n"
    "maximize 3 + s^2 - s/(x[2,1] - -2) - (x[1,1] - (x[2,0] - x[3,0]))^-2 + 0.1*x[3,1]^3*t1 + (-2)^2*(-t1)^2 "
    "- -t1^2 + 2^t1^t1",
    "var a = 0.3, b = 0.7\nminimize if(a < b and a != 1, log1p(a*b), sqrt(-a)) + expm1(a - b) + min(a, "
    "b)*max(a, b^2, 0) + atan2(a, b)\n"
    " + abs(a - b) + tan(a)*asin(a)*acos(b)*atan(b) + sinh(a)*cosh(b)*tanh(a)*asinh(b)*acosh(1 + a)*atanh(b) "
    "+ log10(b)/(a/b)/(a*b) + log1p(9*b)",
    R"json({"variables": ["flow rate", "x[1]", "var", "a\"b", "pi"], "terms": [[2, [1, 2, 3, 1, 1]]], "expression": "exp(x[1]*\"flow rate\"/pi)", "start": [1, 2, 3, 4, 5]})json",
};

std::string nl_header(char kind, int variables, int gradient_entries, int defined = 0) {
  return fmt::format(
      "{}3 1 1 0\n {} 0 1 0 0\n 0 1\n 0 0\n 0 {} 0\n 0 0 1 1\n 0 0 0 0 0\n 0 {}\n 0 0\n 0 0 {} 0 0\n", kind,
      variables, variables, gradient_entries, defined);
}

template <class Number>
std::string bytes_of(Number number) {
  const auto bytes = std::bit_cast<std::array<char, sizeof(Number)>>(number);
  return {bytes.begin(), bytes.end()};
}

}  // namespace

TEST_SUITE("conversion") {
  TEST_CASE("text, JSON and .nl keep the function, and the first two all else") {
    for (const std::string& text : round_trips) {
      const Problem original = parse_problem(text);
      for (const ProblemFormat format : {ProblemFormat::text, ProblemFormat::json, ProblemFormat::nl}) {
        INFO(written(original, format));
        const Problem copy = parse_problem(written(original, format));
        CHECK(copy.start == original.start);
        CHECK(copy.maximize == original.maximize);
        CHECK(value_at(copy, copy.start) == doctest::Approx(value_at(original, copy.start)).epsilon(1e-15));
        CHECK(relative_error(Bench(copy).point.g, Bench(original).point.g) < 1e-15);
        if (format == ProblemFormat::nl) continue;
        CHECK(copy.optimum == original.optimum);
        CHECK(copy.options == original.options);
        for (std::size_t i = 0; i < copy.variables.size(); ++i)
          CHECK(copy.variables[i] == original.variables[i]);
      }
    }
  }

  TEST_CASE("AMPL's own library reads our .nl to the same values") {
    const Scratch scratch;
    std::fenv_t environment;
    std::fegetenv(&environment);
    for (const std::string& text : round_trips) {
      const Problem problem = parse_problem(text);
      const benchmark::PeerProblem peer =
          benchmark::load_peer_problem(scratch.put("p.nl", written(problem, ProblemFormat::nl)), false);
      Vector gradient(std::ssize(problem.start));
      CHECK(peer.start == problem.start);
      CHECK(peer.objective->gradient(peer.start, span_of(gradient)) ==
            doctest::Approx(value_at(problem, peer.start)).epsilon(1e-14));
      CHECK(relative_error(gradient, (problem.maximize ? -1 : 1) * Bench(problem).point.g) < 1e-14);
    }
    std::fesetenv(&environment);  // the library cuts long double down to double
  }

  TEST_CASE(".nl: defined and fixed variables, the linear part, suffixes and names") {
    const Scratch scratch;
    scratch.put("m.col", "a\r\nb[1]\r\nc\r\n");
    const Problem problem = read_problem(scratch.put(
        "m.nl", nl_header('g', 3, 1, 1) + "S4 1 scale\n0 2.5\nV3 1 0\n0 2\no2\nv1\nv2\n"
                                          "O0 0 # (2a + bc - 1)^2\no5\no1\nv3\nn1\nn2\nx1\n1 3\nr\nb\n3\n0 "
                                          "-Infinity Infinity\n4 5\nk2\n0\n0\nG0 1\n1 10\n"));
    CHECK(problem.variables[1] == "b[1]");
    CHECK(problem.start == Numbers{0, 3, 5});
    CHECK(value_at(problem, {1, 3, 99}) == 16 * 16 + 30);
    CHECK(read_point("7", problem) == Numbers{7, 7, 5});
    CHECK(problem.warnings.empty());
  }

  TEST_CASE(".nl: binary files, deep sums, and operators that are not ours") {
    const std::string binary = nl_header('b', 1, 0) + "O" + bytes_of(0) + bytes_of(0) + "o" + bytes_of(5) +
                               "o" + bytes_of(0) + "v" + bytes_of(0) + "n" + bytes_of(0.5) + "s" +
                               bytes_of(std::int16_t{2}) + "b3";
    CHECK(value_of(binary, {2}) == 6.25);
    const auto value = [](const std::string& expression) {
      return value_of(nl_header('g', 1, 0) + "O0 0\n" + expression + "\nb\n3\n", {-7.25});
    };
    std::string deep;
    for (int k = 0; k < 200'000; ++k) deep += "o0\n";
    for (int k = 0; k <= 200'000; ++k) deep += "v0\n";
    CHECK(value(deep) == -7.25 * 200'001);
    CHECK(value("o4\nv0\nn2") == -1.25);
    CHECK(value("o55\nv0\nn2") == -3);
    CHECK(value("o57\nv0\nn1") == doctest::Approx(-7.3).epsilon(1e-15));
    CHECK(value("o56\nv0\nn1") == -7);
    CHECK(value("o6\nn1\nv0") == 8.25);
    CHECK(value("o35\no21\no29\nn0\nv0\no34\no30\nv0\nv0\nn1\nn2") == 1);
    CHECK(value("o12\n3\nv0\nn-9\nn-8") == -7.25);
  }

  TEST_CASE(".nl: what cannot be solved is refused by name") {
    const std::string header = nl_header('g', 1, 0);
    const auto with = [&](const std::string& from, const std::string& to) {
      return std::string(header).replace(header.find(from), from.size(), to);
    };
    check_contains(refusal(header + "O0 0\nv0\nb\n0 2 1\n"), "the bounds of x1 are crossed");
    check_contains(refusal(with(" 1 0 1 0 0", " 1 0 1 0 0 2")), "2 logical constraints");
    check_contains(refusal(with(" 0 0 0 0 0", " 0 1 0 0 0")), "1 integer variable");
    check_contains(refusal(header + "S0 1 sosno\n0 1\n"), "SOS");
    check_contains(refusal(header + "O0 0\no64\n"), "o64");
    check_contains(refusal(header + "O0 0\no2\nv0\n"), "cut short");
    check_contains(refusal(header + "O0 0\nv1\n"), "p:12:2: a variable number of 1 is out of range");
  }
}

}  // namespace yand::test
