#include <cfenv>

#include "model/analysis/substitution.hpp"
#include "support.hpp"
#include "verdict/polynomial/faces.hpp"

namespace yand::test {
namespace {

/// The first curve that is offered with a negative leading coefficient.
std::optional<FaceCurve> negative_curve(const std::string& text, Approach approach,
                                        std::vector<Side> sides = {}) {
  const Problem problem = parse_problem(text);
  Budget budget{1e6, {}};
  const Polynomial polynomial = substitute<Polynomial>(*problem.model, Polynomial::variable, budget).value();
  sides.resize(problem.start.size());
  const VerdictPolicy policy;
  std::optional<FaceCurve> found;
  search_faces({polynomial, sides, approach, policy, {}}, [&](const FaceCurve& curve) {
    if (curve.leading < 0) found = curve;
    return found.has_value();
  });
  if (found) {
    constexpr double t = 1e4;
    const Vector far = found->at(t);
    CHECK(value_at(problem, {far.begin(), far.end()}) / (found->leading * std::pow(t, found->degree)) ==
          doctest::Approx(1).epsilon(0.05));
  }
  return found;
}

TEST_SUITE("verdicts on polynomials") {
  TEST_CASE("a negative face of the Newton polytope is found, whatever its weights and units") {
    CHECK(negative_curve("x^4 + y^6 - 2.1*x^2*y^3 + x^2", Approach::far_out).value().weights ==
          std::vector{3, 2});
    CHECK(negative_curve("1e12*x^4 + 1e-12*y^4 - 2.1*x^2*y^2", Approach::far_out));
    CHECK(negative_curve("x^4*y^2 + z^2 - 2.1*x^2*y*z + x^8 + y^8 + z^4", Approach::origin));
    CHECK_FALSE(negative_curve("x^4 + y^6 - 1.9*x^2*y^3 - x^2", Approach::far_out));
    CHECK_FALSE(negative_curve("x^4*y^2 + x^2*y^4 - 3*x^2*y^2", Approach::far_out));
    CHECK(negative_curve("x^3 + y^3", Approach::origin, {Side::lower, Side::upper}));
    CHECK_FALSE(negative_curve("x^3 + y^3 - x*y^2", Approach::origin, {Side::lower, Side::lower}));
  }

  TEST_CASE("a polynomial that falls for thirty decades may still be bounded") {
    const Result result = solved("x^4*y^2 + x^2*y", {0, 1});
    CHECK(result.status == Status::converged);
    CHECK(std::min(std::abs(result.f), std::abs(result.f + 0.25)) <
          1e-12);  // x = 0 is a valley of local minima
  }

  TEST_CASE("a valley of minima that runs to infinity is attained, and an asymptote is not") {
    for (const std::string text : {"(x^2*y + 1)^2", "x^4*y^2 + 2*x^2*y + 1", "(x^3*y^2 - 2)^2"}) {
      for (const Numbers& start : {Numbers{1, 1}, {0.3, 2}}) {
        const Result result = solved(text, start);
        INFO(text, ": ", result.message);
        CHECK(result.status == Status::converged);
        CHECK(result.f < 1e-14);
      }
    }
    CHECK(solved("(x*y - 1)^2 + x^2", {1, 2}).cause == "not_attained");
    CHECK(solved("x^2*y^2 - 2*x*y + x^2", {1, 2}).cause == "not_attained");
  }

  TEST_CASE("a form that is negative in a narrow cone is left at the origin") {
    const std::string cone = "1000*((x - 2*y)^2 + (y - 3*z)^2 + (z + w)^2)*(x^2 + y^2 + z^2 + w^2) - x^4";
    CHECK(solved(cone).status == Status::unbounded);
    CHECK(solved(cone + " + (v - x)^2").status == Status::unbounded);
    const Result bounded = solved(cone + " + x^6 + y^6 + z^6 + w^6");
    CHECK(bounded.status == Status::converged);
    CHECK(bounded.f < -0.1);
    CHECK(solved("minimize " + cone + " subject to x >= 0, z <= 0").status == Status::converged);
    CHECK(solved("minimize " + cone + " subject to x >= 0, z - w >= 0").status == Status::unbounded);
  }

  TEST_CASE("a singular point is left along a curved valley, also where its lowest form only cancels") {
    for (const std::string text : {"x^4 - 2*x^2*y^3 + y^6 - x^5", "x^4 - 2*x^2*y + y^2 + x^7",
                                   "(y - x^2 - x^3)^2 - x^8", "(x + y - (x - y)^2)^2 - (x - y)^6"}) {
      INFO(text);
      CHECK(solved(text).status == Status::unbounded);
    }
    CHECK(solved("(y - x^2)^2 - x^8 + x^10").f == doctest::Approx(-0.08192));
    CHECK(solved("x^4 - 2*x^2*y + y^2 + x^8").iterations == 0);
  }

  TEST_CASE("an unbounded result is a feasible point far down, and says how it is known") {
    for (const auto& [text, words] : std::initializer_list<std::pair<std::string, std::string>>{
             {"x^4 + y^4 - 3*x^2*y^2", "proves"},
             {"maximize x*y^3 - x^2*y^2", "proves"},
             {"minimize x^2 + 6*x*y + 9*y^2 - x subject to x >= 1", "proves"},
             {"minimize x^2 + 4*x*y + 4*y^2 - 3*x subject to 3*x + y >= 1", "proves"},
             {"x^2 + 0.2*x*y + 0.01*y^2 - x", "within rounding error"},
             {"x^if(y > 5, 1, 3) + x + y^2", "does not slow down"},
             {"minimize x^2*y^2 - 2*x*y - z + 1 subject to y = z", "curve"},
             {"y^2 - exp(x)", "does not slow down"}}) {
      const Problem problem = parse_problem(text);
      double last_logged = 0;
      const Result result =
          solve(problem, {}, [&](const Iteration& iteration) { last_logged = iteration.f; });
      INFO(result.message);
      REQUIRE(result.status == Status::unbounded);
      check_contains(result.message, words);
      CHECK((problem.maximize ? -1 : 1) * result.f < -1e9);
      CHECK(value_at(problem, result.x) == doctest::Approx(result.f).epsilon(0.2));
      CHECK(last_logged == result.f);
      CHECK(result.violation == 0);
    }
  }

  TEST_CASE("an objective that clears the floating-point flags still has its plateau seen") {
    struct Tidy final : Objective {
      [[nodiscard]] std::size_t size() const override { return 2; }
      double value(ConstSpan x) override {
        Numbers g(2);
        return gradient(x, g);
      }
      double gradient(ConstSpan x, Span g) override {
        const double well = std::exp(-(x[0] - 700) * (x[0] - 700) * sharpness);
        const double across = x[1] + mixing * x[0];
        g[0] = 2 * sharpness * (x[0] - 700) * well + 2 * mixing * across;
        g[1] = 2 * across;
        std::feclearexcept(FE_UNDERFLOW);
        return across * across - well;
      }
      double sharpness = 1;
      double mixing = 0;
    } tidy;
    const Result result = solve(tidy, Numbers{0, 1});
    CHECK(result.cause == "plateau");
    CHECK_FALSE(result.success);
    tidy.sharpness = 0;
    tidy.mixing = 1;
    CHECK(solve(tidy, Numbers{0, 1}).success);
  }
}

}  // namespace
}  // namespace yand::test
