#include "model/interval.hpp"

#include "model/analysis/bounds.hpp"
#include "model/analysis/substitution.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

double any_number(Random& random) { return random.sign() * std::exp(random.uniform(-4, 4)); }

TEST_SUITE("intervals") {
  TEST_CASE("arithmetic rounds outwards by one step, and not at all where it is exact") {
    Random random(1);
    for (int k = 0; k < 2000; ++k) {
      const double a = any_number(random);
      const double b = any_number(random);
      const auto check = [](Interval found, long double finer) {
        CHECK((found.low <= finer && finer <= found.high));
        CHECK(found.high <= std::nextafter(found.low, infinity));
      };
      check(Interval(a) + b, static_cast<long double>(a) + b);
      check(Interval(a) * b, static_cast<long double>(a) * b);
      check(Interval(a) / b, static_cast<long double>(a) / b);
    }
    CHECK((Interval(3) * 7 - Interval(42) / 2).is_zero());
    CHECK((Interval(1) + 1e-30) == Interval(1, 1 + epsilon));
    CHECK(Interval(-2, 3).power(2) == Interval(0, 9));
    CHECK(Interval(-2, 3).power(3) == Interval(-8, 27));
  }

  TEST_CASE("overflow, underflow and infinite ends keep the exact result inside") {
    CHECK(Interval(1e300) * 1e300 == Interval(std::numeric_limits<double>::max(), infinity));
    CHECK((Interval(1e-300) * 1e-300).low == 0);
    CHECK((Interval(1e-300) * 1e-300).high > 0);
    CHECK((Interval::whole() * 0).is_zero());
    CHECK(Interval(1) / Interval(0, 2) == Interval(0.5, infinity));
    CHECK(Interval(1) / Interval(-1, 2) == Interval::whole());
    CHECK(Interval(1, infinity) / Interval(1, infinity) == Interval(0, infinity));
    CHECK(Interval::whole() - Interval::whole() == Interval::whole());
  }

  TEST_CASE("every operation's range holds its values") {
    Random random(2);
    for (auto code = static_cast<int>(Op::negate); code <= static_cast<int>(Op::select); ++code) {
      const auto op = static_cast<Op>(code);
      if (op == Op::integer_power || op == Op::polygamma) continue;  // their second operands are no values
      int defined = 0;
      for (int k = 0; k < 300; ++k) {
        std::array<double, 3> points{};
        std::array<Interval, 3> ranges;
        for (std::size_t j = 0; j < 3; ++j) {
          points[j] = k % 3 == 0 ? std::round(random.uniform(-3, 3)) : any_number(random);
          const auto width = [&] { return random.below(3) == 0 ? 0 : std::abs(any_number(random)); };
          ranges[j] = {points[j] - width(), random.below(10) == 0 ? infinity : points[j] + width()};
        }
        const double value = evaluate(op, points[0], points[1], points[2]);
        if (!std::isfinite(value)) continue;
        ++defined;
        INFO("operation ", code, " at ", points[0], ", ", points[1]);
        CHECK(enclose(op, ranges[0], ranges[1], ranges[2]).contains(value));
      }
      CHECK(defined > 50);
    }
  }

  TEST_CASE("ranges are tight, and a negative base may have an odd power") {
    CHECK(enclose<double>(Op::sin, {1, 2}).high == 1);
    CHECK(enclose<double>(Op::sin, {1, 2}).low == doctest::Approx(std::sin(1.0)));
    CHECK(enclose<double>(Op::cosh, {-1, 2}).low == 1);
    CHECK(enclose<double>(Op::exp, Interval::whole()) == Interval(0, infinity));
    CHECK(enclose<double>(Op::power, Interval::whole(), {1, 3}).low == -infinity);
    CHECK(lower_bound_of(*parse_problem("x^if(y > 5, 1, 3)").model, 1) == -infinity);
    CHECK(enclose<double>(Op::power, Interval::whole(), 0.5).low == 0);
  }
}

TEST_SUITE("polynomials") {
  TEST_CASE("a model is multiplied out exactly") {
    Budget budget{1e6, {}};
    const Problem problem = parse_problem("var x, y minimize (x - 2*y)^3/4 + 1.5*x^2*y - (x + 1)*y");
    const Polynomial found = substitute<Polynomial>(*problem.model, Polynomial::variable, budget).value();
    CHECK(
        found.terms() ==
        std::map<Polynomial::Monomial, Interval>{
            {{{0, 3}}, 0.25}, {{{0, 1}, {1, 2}}, 3}, {{{1, 3}}, -2}, {{{0, 1}, {1, 1}}, -1}, {{{1, 1}}, -1}});
    budget.operations = 5;
    CHECK_FALSE(substitute<Polynomial>(*problem.model, Polynomial::variable, budget));
  }

  TEST_CASE("loops, data and linear forms agree with the evaluator along a curve") {
    const Problem problem = parse_problem(
        "var x[1..20] minimize sum(i = 1..300, (sum(j = 1..20, sin(i*j)*x[j]) - cos(i))^2/i) + "
        "sum(i = 1..400, i*x[1 + mod(i, 20)]^3*(x[1 + mod(i*i, 20)] - 1)^2)");
    REQUIRE_FALSE(problem.model->loops.empty());
    Budget budget{1e8, {}};
    const auto coordinate = [](int j) { return LaurentPolynomial(std::cos(j), j % 3 - 1); };
    const LaurentPolynomial along = substitute<LaurentPolynomial>(*problem.model, coordinate, budget).value();
    constexpr double t = 1.5;
    Numbers x(20);
    for (int j = 0; j < 20; ++j) x[j] = std::cos(j) * std::pow(t, j % 3 - 1);
    Interval sum;
    for (int k = along.lowest(); k <= along.highest(); ++k)
      sum += along.coefficient(k) * Interval(t).power(k);
    CHECK(sum.middle() == doctest::Approx(value_at(problem, x)).epsilon(1e-12));
    CHECK(sum.radius() < 1e-10 * std::abs(sum.middle()));
  }
}

}  // namespace
}  // namespace yand::test
