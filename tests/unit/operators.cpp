#include <cmath>
#include <functional>

#include "support.hpp"

namespace yand::test {
namespace {

using Real = long double;
using Function = std::function<Real(Real, Real)>;

/// A mixed directional derivative by nested fourth-order central differences, in extended precision.
Real difference(const Function& f, Real x, Real y, std::span<const Vector> directions) {
  if (directions.empty()) return f(x, y);
  const Real h = 5e-4L;
  const auto at = [&](Real t) {
    return difference(f, x + t * directions[0][0], y + t * directions[0][1], directions.subspan(1));
  };
  return (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h);
}

void check_derivatives(const std::string& formula, const Function& f) {
  INFO(formula);
  // Enough copies for whole vectors and a remainder.
  constexpr int copies = 21;
  Bench bench(parse_problem(
      fmt::format("var v[i = 1..{0}, k = 1..2] = 0.3 + 0.01*i + 0.11*k\nlet x[i = 1..{0}] = v[i,1]\n"
                  "let y[i = 1..{0}] = v[i,2]\nminimize sum(i = 1..{0}, {1})",
                  copies, formula)));
  const Vector& at = bench.point.x;
  const Vector u = scattered_vector(at.size(), 1);
  const Vector v = scattered_vector(at.size(), 2);
  Vector product;
  Vector third;
  bench.evaluator.hessian_product(at, u, product);
  bench.evaluator.third_product(at, u, v, third);
  Real value = 0;
  for (Index i = 0; i < at.size(); i += 2) {
    value += f(at[i], at[i + 1]);
    for (const Index k : {0, 1}) {
      const std::vector<Vector> directions{Vector::Unit(2, k), u.segment(i, 2), v.segment(i, 2)};
      const auto expected = [&](std::size_t order) {
        return static_cast<double>(difference(f, at[i], at[i + 1], {directions.data(), order}));
      };
      CHECK(bench.point.g[i + k] == doctest::Approx(expected(1)).epsilon(1e-9));
      CHECK(product[i + k] == doctest::Approx(expected(2)).epsilon(1e-8));
      CHECK(third[i + k] == doctest::Approx(expected(3)).epsilon(1e-7));
    }
  }
  CHECK(bench.point.f + bench.objective->offset() ==
        doctest::Approx(static_cast<double>(value)).epsilon(1e-14));
}

}  // namespace

TEST_SUITE("evaluator") {
  TEST_CASE("each function has the right derivatives to third order") {
    const std::vector<std::pair<std::string, Real (*)(Real)>> functions{
        {"exp", expl},
        {"log", logl},
        {"ln", logl},
        {"log10", log10l},
        {"log1p", log1pl},
        {"expm1", expm1l},
        {"sqrt", sqrtl},
        {"sin", sinl},
        {"cos", cosl},
        {"tan", tanl},
        {"asin", asinl},
        {"acos", acosl},
        {"atan", atanl},
        {"sinh", sinhl},
        {"cosh", coshl},
        {"tanh", tanhl},
        {"asinh", asinhl},
        {"atanh", atanhl},
        {"abs", fabsl},
        {"log2", log2l},
        {"cbrt", cbrtl},
        {"erf", erfl},
        {"erfc", erfcl},
        {"gamma", tgammal},
        {"lgamma", [](Real u) { return logl(tgammal(u)); }},
        {"sigmoid", [](Real u) { return 1 / (1 + expl(-u)); }},
        {"softplus", [](Real u) { return logl(1 + expl(u)); }},
        {"normcdf", [](Real u) { return erfcl(-u / sqrtl(2)) / 2; }}};
    for (const auto& entry : functions) {
      check_derivatives(entry.first + "(x[i]*y[i] + 0.1)",
                        [&](Real x, Real y) { return entry.second(x * y + 0.1L); });
    }
    check_derivatives("acosh(x[i]*y[i] + 1.5)", [](Real x, Real y) { return acoshl(x * y + 1.5L); });
    check_derivatives("hypot(x[i], y[i])", hypotl);
    check_derivatives("logaddexp(x[i], -y[i])", [](Real x, Real y) { return logl(expl(x) + expl(-y)); });
    check_derivatives("abs(x[i] - y[i])^3", [](Real x, Real y) { return powl(y - x, 3); });
  }

  TEST_CASE("each operator has the right derivatives to third order") {
    check_derivatives("-(x[i] - y[i])*(x[i] + y[i])*x[i]",
                      [](Real x, Real y) { return -(x - y) * (x + y) * x; });
    check_derivatives("x[i]/y[i]", [](Real x, Real y) { return x / y; });
    check_derivatives("x[i]^y[i]", [](Real x, Real y) { return powl(x, y); });
    check_derivatives("2^(x[i]*y[i])", [](Real x, Real y) { return powl(2, x * y); });
    check_derivatives("(x[i] + y[i])^2.5", [](Real x, Real y) { return powl(x + y, 2.5L); });
    check_derivatives("(x[i] - 2*y[i])^-3", [](Real x, Real y) { return powl(x - 2 * y, -3); });
    check_derivatives("(x[i] - 3*y[i])^7", [](Real x, Real y) { return powl(x - 3 * y, 7); });
    check_derivatives("3*x[i]^3*y[i]^2", [](Real x, Real y) { return 3 * x * x * x * y * y; });
    check_derivatives("atan2(x[i], -y[i])", [](Real x, Real y) { return atan2l(x, -y); });
    check_derivatives("min(x[i]^4, y[i]^3) + max(x[i]^3, y[i]^5)", [](Real x, Real y) {
      return fminl(powl(x, 4), powl(y, 3)) + fmaxl(powl(x, 3), powl(y, 5));
    });
  }

  TEST_CASE("a branch that is not taken may be undefined") {
    check_derivatives("if(x[i] > 0.505, log(x[i] - 0.2), sqrt(0.6 - x[i]))*y[i]",
                      [](Real x, Real y) { return (x > 0.505L ? logl(x - 0.2L) : sqrtl(0.6L - x)) * y; });
  }

  TEST_CASE("monomials are exact at zero coordinates") {
    Bench bench(problem_at("2*x*y^2*z + x^3", {0, 3, 5}));
    CHECK(bench.point.g == vector_of(Numbers{90, 0, 0}));
    Vector product;
    bench.evaluator.hessian_product(bench.point.x, Vector::Unit(3, 0), product);
    CHECK(product == vector_of(Numbers{0, 60, 18}));
    bench.evaluator.third_product(bench.point.x, Vector::Unit(3, 0), Vector::Ones(3), product);
    CHECK(product == vector_of(Numbers{6, 32, 12}));
  }
}

}  // namespace yand::test
