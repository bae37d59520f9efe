#include <cmath>
#include <functional>
#include <limits>

#include "eval/symbolic/symbolic.hpp"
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
  bench.function.hessian_product(at, u, product);
  bench.function.third_product(at, u, v, third);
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

using Operands = std::array<double, 3>;

/// Points at which an operation is smooth, with one on each of its branches.
struct SmoothPoints {
  std::vector<Operands> points;
  int varying = 3;  ///< the later operands are constants by the operation's definition
};

// The switch has no default, so that an operation that is missing from it does not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
SmoothPoints smooth_points_of(Op op) {
  switch (op) {
    case Op::constant:
    case Op::variable:
    case Op::parameter: return {};
    case Op::frozen: return {{{0.6}}, 0};  // see its own test
    case Op::log:
    case Op::log2:
    case Op::log10:
    case Op::sqrt:
    case Op::acosh:
    case Op::power: return {{{1.7, 0.6}, {2.4, -1.3}}};
    case Op::polygamma: return {{{1.7, 0}, {2.4, 2}}, 1};
    case Op::integer_power:
    case Op::shifted_exp: return {{{0.7, 2}, {-1.2, 5}}, 1};
    case Op::select: return {{{1, 0.6, -1.3}}};  // its other branch is in the derivatives of min and max
    case Op::negate:
    case Op::exp:
    case Op::log1p:
    case Op::expm1:
    case Op::sin:
    case Op::cos:
    case Op::tan:
    case Op::asin:
    case Op::acos:
    case Op::atan:
    case Op::sinh:
    case Op::cosh:
    case Op::tanh:
    case Op::asinh:
    case Op::atanh:
    case Op::abs:
    case Op::floor:
    case Op::ceil:
    case Op::sign:
    case Op::cbrt:
    case Op::sigmoid:
    case Op::softplus:
    case Op::lgamma:
    case Op::gamma:
    case Op::erf:
    case Op::erfc:
    case Op::normcdf:
    case Op::log_cosh:
    case Op::log_normcdf:
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::atan2:
    case Op::min:
    case Op::max:
    case Op::mod:
    case Op::hypot:
    case Op::logaddexp:
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::guarded_multiply: return {{{0.6, -1.3}, {-0.45, 0.8}, {0.55, 0.4}}};
  }
  return {};
}
#pragma GCC diagnostic pop

double value_of_node(const Symbolic& symbolic, NodeId id, const Operands& at) {
  const Node node = symbolic.graph()[id];
  if (node.op == Op::constant) return node.value();
  if (node.op == Op::variable) return at[node.args[0]];
  Operands operands{0, static_cast<double>(node.args[1])};  // where `integer_power` holds its exponent
  for (int k = 0; k < arity(node.op); ++k) operands[k] = value_of_node(symbolic, node.args[k], at);
  return evaluate(node.op, operands[0], operands[1], operands[2]);
}

/// Each partial derivative up to that order, in forward and reverse mode, against differences of the one
/// below.
void check_partials(Symbolic& symbolic, NodeId id, std::span<const NodeId> leaves, const Operands& at,
                    int order) {
  for (std::size_t k = 0; k < leaves.size() && order > 0; ++k) {
    CAPTURE(k);
    constexpr double h = 2e-4;
    const auto moved = [&](double step) {
      Operands point = at;
      point[k] += step;
      return value_of_node(symbolic, id, point);
    };
    const auto expected =
        doctest::Approx((8 * (moved(h) - moved(-h)) - (moved(2 * h) - moved(-2 * h))) / (12 * h))
            .epsilon(1e-8);
    const NodeId derivative = symbolic.forward({&id, 1}, [&](const Node& leaf) {
      return leaf.args[0] == k ? Symbolic::one() : Symbolic::zero();
    })[0];
    CHECK(value_of_node(symbolic, derivative, at) == expected);
    CHECK(value_of_node(symbolic, symbolic.reverse(id, leaves)[k], at) == expected);
    check_partials(symbolic, derivative, leaves, at, order - 1);
  }
}

void check_operation(Op op, int varying, const Operands& at) {
  INFO("operation ", static_cast<int>(op), " ", name_of(op), " at ", at[0], ", ", at[1]);
  Symbolic symbolic(false);
  std::array<NodeId, 3> operands{};
  for (int k = 0; k < arity(op); ++k)
    operands[k] =
        k < varying ? symbolic.leaf({Op::variable, {static_cast<NodeId>(k)}}) : symbolic.constant(at[k]);
  if (op == Op::integer_power) operands[1] = static_cast<NodeId>(at[1]);
  const NodeId id = symbolic.apply(op, operands[0], operands[1], operands[2]);
  REQUIRE(value_of_node(symbolic, id, at) == evaluate(op, at[0], at[1], at[2]));
  check_partials(symbolic, id, std::span(operands).first(std::min(varying, arity(op))), at, 3);
}

}  // namespace

TEST_SUITE("evaluator") {
  TEST_CASE("every operation has the right derivatives to third order") {
    for (int code = 0; code <= std::numeric_limits<std::underlying_type_t<Op>>::max(); ++code) {
      const auto op = static_cast<Op>(code);
      const SmoothPoints smooth = smooth_points_of(op);
      for (const Operands& at : smooth.points) check_operation(op, smooth.varying, at);
    }
  }

  TEST_CASE("a frozen value has no derivative") {
    Symbolic symbolic(false);
    const NodeId x = symbolic.leaf({Op::variable});
    CHECK(symbolic.reverse(symbolic.apply(Op::frozen, x), {&x, 1})[0] == Symbolic::zero());
  }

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
    bench.function.hessian_product(bench.point.x, Vector::Unit(3, 0), product);
    CHECK(product == vector_of(Numbers{0, 60, 18}));
    bench.function.third_product(bench.point.x, Vector::Unit(3, 0), Vector::Ones(3), product);
    CHECK(product == vector_of(Numbers{6, 32, 12}));
  }
}

}  // namespace yand::test
