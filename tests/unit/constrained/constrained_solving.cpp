#include <Eigen/LU>

#include "support.hpp"
#include "support/constraint_text.hpp"

namespace yand::test {
namespace {

/// ½ xᵀH x + cᵀx + Σ x⁴ · quartic, known by its gradient alone. It notes any call outside its bounds.
class Watched final : public Objective {
 public:
  Watched(Random& random, int size, double quartic) : quartic_(quartic) {
    const Matrix root = Matrix::NullaryExpr(size, size, [&] { return random.normal(); });
    hessian = root.transpose().lazyProduct(root) + 0.1 * Matrix::Identity(size, size);
    linear = Vector::NullaryExpr(size, [&] { return 4 * random.normal(); });
    for (int j = 0; j < size; ++j) {
      constraints.lower.push_back(random.below(4) == 0 ? -infinity : random.uniform(-1, 0));
      constraints.upper.push_back(random.below(4) == 0 ? infinity : random.uniform(0, 1));
    }
  }

  /// Zero meets them all, some with equality.
  void add_rows(Random& random, int count) {
    for (int row = 0; row < count; ++row) {
      std::vector<Constraints::Entry> entries(size());
      for (std::size_t j = 0; j < size(); ++j) entries[j] = {j, std::round(random.uniform(-2, 2))};
      const auto kind = random.below(3);
      constraints.add_row(entries, kind == 0 ? 0 : -random.uniform(0, 1), kind == 2 ? infinity : 0);
    }
  }

  [[nodiscard]] std::size_t size() const override { return linear.size(); }
  double value(ConstSpan x) override {
    for (std::size_t j = 0; j < size(); ++j)
      has_strayed = has_strayed || x[j] < constraints.lower[j] || x[j] > constraints.upper[j];
    const Vector v = vector_of(x);
    return v.dot(hessian * v / 2 + linear) + quartic_ * v.array().pow(4).sum();
  }
  double gradient(ConstSpan x, Span g) override {
    const Vector v = vector_of(x);
    Eigen::Map<Vector>(g.data(), v.size()) = hessian * v + linear + 4 * quartic_ * v.array().cube().matrix();
    return value(x);
  }

  Matrix hessian;
  Vector linear;
  Constraints constraints;
  bool has_strayed = false;

 private:
  double quartic_;
};

/// The lowest feasible point among the minimisers on all faces.
Vector by_enumeration(const Watched& problem) {
  const Constraints& constraints = problem.constraints;
  const auto size = static_cast<Index>(problem.size());
  const Index count = size + static_cast<Index>(constraints.rows());
  Matrix normals = Matrix::Identity(count, size);
  std::vector<Limits> limits;
  for (Index k = 0; k < count; ++k) {
    limits.push_back(k < size ? bounds_of(constraints, k) : limits_of(constraints, k - size));
    if (k < size) continue;
    for (const auto [j, coefficient] : entries_of(constraints, k - size))
      normals(k, static_cast<Index>(j)) = coefficient;
  }
  Vector best;
  double lowest = infinity;
  for (int code = 0; code < std::pow(3, count); ++code) {
    Matrix kkt = Matrix::Identity(size + count, size + count);
    Vector right = Vector::Zero(size + count);
    kkt.topLeftCorner(size, size) = problem.hessian;
    right.head(size) = -problem.linear;
    for (Index k = 0, rest = code; k < count; ++k, rest /= 3) {
      if (rest % 3 == 0) continue;
      kkt.row(size + k).head(size) = normals.row(k);
      kkt.col(size + k).head(size) = normals.row(k).transpose();
      kkt(size + k, size + k) = 0;
      right[size + k] = rest % 3 == 1 ? limits[k].lower : limits[k].upper;
    }
    const Vector x = kkt.partialPivLu().solve(right).head(size);
    bool is_inside = x.allFinite();
    for (Index k = 0; k < count; ++k)
      is_inside = is_inside && std::abs(std::clamp(normals.row(k).dot(x), limits[k].lower, limits[k].upper) -
                                        normals.row(k).dot(x)) < 1e-12;
    const double f = x.dot(problem.hessian * x / 2 + problem.linear);
    if (is_inside && f < lowest) std::tie(best, lowest) = std::pair(x, f);
  }
  return best;
}

/// Pools adjacent violators.
Numbers isotonic(const Numbers& data) {
  std::vector<std::pair<double, int>> pools;
  for (const double value : data) {
    std::pair pool(value, 1);
    for (; !pools.empty() && pools.back().first / pools.back().second > pool.first / pool.second;
         pools.pop_back())
      pool = {pool.first + pools.back().first, pool.second + pools.back().second};
    pools.push_back(pool);
  }
  Numbers fit;
  for (const auto& [sum, count] : pools) fit.insert(fit.end(), count, sum / count);
  return fit;
}

}  // namespace

TEST_SUITE("constraints") {
  TEST_CASE("a convex quadratic ends where trying every face does") {
    for (int seed = 0; seed < 24; ++seed) {
      Random random(seed);
      Watched problem(random, 3, 0);
      problem.add_rows(random, seed % 3);
      const Vector expected = by_enumeration(problem);
      for (const auto& setting : Settings{{"backend", "auto"},
                                          {"backend", "sparse"},
                                          {"backend", "hutchinson"},
                                          {"backend", "explicit"},
                                          {"method", "newton"},
                                          {"method", "lbfgs"},
                                          {"line-search", "wolfe"}}) {
        INFO(seed, " ", setting.second);
        const Result result = solve(problem, problem.constraints, Numbers{5, -5, 0.1}, options_of({setting}));
        CHECK(result.success);
        CHECK((vector_of(result.x) - expected).norm() < 1e-7);
      }
    }
  }

  TEST_CASE("f is never evaluated outside the bounds, whatever the method") {
    for (const char* method : {"yand", "newton", "newton-cg", "gd", "cg", "dfp", "bfgs", "lbfgs"}) {
      for (int seed = 0; seed < 4; ++seed) {
        INFO(method, " ", seed);
        Random random(seed);
        Watched problem(random, 6, 1);
        problem.hessian.diagonal().array() -= 3;
        problem.constraints.lower[0] = problem.constraints.upper[0] = 0;
        problem.add_rows(random, seed % 2 * 2);
        const Result result = solve(problem, problem.constraints, Numbers(6, 9),
                                    options_of({{"method", method}, {"starts", "2"}}));
        CHECK(!problem.has_strayed);
        CHECK(result.success);
        CHECK(result.grad_norm < 1e-6);
        CHECK(result.violation < 1e-13);
      }
    }
  }

  TEST_CASE("a multiplier is the rate at which the optimum changes") {
    const std::string text =
        "param a = 1, b = 0.2, c = 3, d = 0.1 var x, y, z, w >= d maximize log(1 + x^2) - cosh(y - 2) - (z + "
        "1)^4 + 3x - x^2 - w*(1 + y)\n"
        "subject to 1e6*(x + y + w) <= 1e6*a subject to b <= 2z <= 5 subject to c = 4x - y";
    const Result result = solve(parse_problem(text));
    const Numbers found{1e6 * result.multipliers[0], result.multipliers[1], -result.multipliers[2],
                        result.bound_multipliers[3]};
    const Numbers values{1, 0.2, 3, 0.1};
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto optimum = [&](double change) {
        return solve(
                   parse_problem(text, {{std::string(1, "abcd"[k]), fmt::format("{}", values[k] + change)}}))
            .f;
      };
      CHECK(std::abs(found[k]) > 0.01);
      CHECK(found[k] == doctest::Approx((optimum(1e-5) - optimum(-1e-5)) / 2e-5).epsilon(1e-7));
    }
  }

  TEST_CASE("the affine normal within a plane is that of f in coordinates of the plane") {
    // The plane x + y + z + w = 2.5, through the point, has these orthonormal directions.
    const std::string formula = "w^4 + w*x*y + exp(x)*x^2 + y^2*z^2 + y^2 + 3*z^2";
    const Direction reduced =
        direction_at(parse_problem("var a, b, c let w = 1 + (a + b + c)/2, x = 0.5 + (a - b - c)/2, y = -1 + "
                                   "(b - a - c)/2, z = 2 + (c - a - b)/2 minimize " +
                                   formula));
    const auto [a, b, c] = std::array{reduced.direction[0], reduced.direction[1], reduced.direction[2]};
    const Numbers expected{(a + b + c) / 2, (a - b - c) / 2, (b - a - c) / 2, (c - a - b) / 2, 0};
    const Problem problem =
        parse_problem("var w = 1, x = 0.5, y = -1, z = 2, t = 3, >= 3, <= 3 minimize t*x - 3x + " + formula +
                      " s.t. w + x + y + z = 2.5, 1e9*(w + x + y + z) + t = 2.5e9 + 3, x <= y + 100");
    for (const auto& [backend, tolerance] :
         {std::pair("logdet", 1e-12), {"sparse", 1e-10}, {"explicit", 1e-11}, {"hutchinson", 0.1}}) {
      const std::string name = backend;
      INFO(name);
      const Direction found = direction(*compile(problem), problem.constraints, problem.start,
                                        options_of({{"backend", backend}, {"probes", "2000"}}));
      CHECK(distance(found.direction, expected) < tolerance);
      CHECK(found.tangent_norm == doctest::Approx(reduced.tangent_norm).epsilon(tolerance));
      CHECK(found.angle_to_newton.value() ==
            doctest::Approx(reduced.angle_to_newton.value()).epsilon(10 * tolerance));
    }
  }

  TEST_CASE("many constraints are taken up in few iterations") {
    constexpr int size = 600;
    Numbers data;
    for (int i = 1; i <= size; ++i) data.push_back(i / 100.0 + std::sin(i * i));
    const Result fit = solved(
        "param n = 600 var x[1..n] minimize sum(i = 1..n, (x[i] - i/100 - sin(i*i))^2) s.t. [i = 2..n]: x[i] "
        ">= x[i-1]");
    CHECK(distance(fit.x, isotonic(data)) < 1e-11);
    CHECK(fit.iterations <= 2);
    CHECK(fit.point == PointKind::minimum);

    // A string under a unit load touches a floor at the depth 1/50 from 0.2 to 0.8.
    for (const char* points : {"200", "2000"}) {
      const Result string =
          solve(parse_problem("param n = 1 var u[1..n-1] >= -0.02 minimize n/2*(u[1]^2 + u[n-1]^2) + sum(i = "
                              "2..n-1, n/2*(u[i] - u[i-1])^2) + sum(i = 1..n-1, u[i]/n)",
                              {{"n", points}}));
      const double n = std::stod(points);
      CHECK(string.iterations <= 3);
      CHECK(string.x[static_cast<std::size_t>(n / 10) - 1] == doctest::Approx(-0.015).epsilon(1e-10));
      CHECK(string.x[static_cast<std::size_t>(n / 2)] == -0.02);
    }
  }

  TEST_CASE("a corner where a product vanishes is left") {
    CHECK(distance(solved("var x >= 0, y >= 0 maximize x^2*y s.t. x + y <= 3").x, {2, 1}) < 1e-9);
    CHECK(distance(solved("var x >= 0, y >= 0, z >= 0 minimize -x*y*z s.t. x + 2y + 2z <= 72").x,
                   {24, 12, 12}) < 1e-8);
    CHECK(solve(parse_problem("var x >= 0, y >= 0 maximize x^2*y")).status == Status::unbounded);
  }

  TEST_CASE("a valley of minima that ends on an inequality is no asymptote") {
    for (const char* text : {"var x, s >= 0 minimize x^2 s.t. x + s >= 1",
                             "var x >= 0, y >= 0 minimize (x - 2y)^2 s.t. x + y >= 3"}) {
      const Result result = solve(parse_problem(text));
      CHECK(result.status == Status::converged);
      CHECK(result.point == PointKind::degenerate);
    }
  }

  TEST_CASE("bounds on the edge of the domain") {
    const Result entropy = solved(
        "var p[1..80] >= 0 minimize sum(i = 1..80, p[i]*(log(p[i]) + i/4)) s.t. sum(i = 1..80, p[i]) = 1");
    CHECK(entropy.success);
    CHECK(entropy.x[79] / entropy.x[0] == doctest::Approx(std::exp(-79.0 / 4)).epsilon(1e-6).scale(0));
    CHECK(distance(solved("var x = 1, >= 0 var y = 1, <= 1 minimize sqrt(x) + sqrt(1 - y) + (x + y)^2/10").x,
                   {0, 1}) == 0);
    CHECK(solved("var x >= 0 minimize x - sqrt(x)").x[0] == doctest::Approx(0.25).epsilon(1e-10));
    CHECK(solved("var x = 1, >= 0 minimize x*log(x) + 200x").success);
    CHECK(solved("var x = 1, >= 0 minimize log(x)").status == Status::unbounded);
    CHECK(solved("var x <= 0, >= -1 minimize -abs(x)").x[0] == -1);
  }

  TEST_CASE("an empty set is proved empty by constraints that are all needed") {
    const Result result = solved(
        "var x[1..4] >= 0, <= 5 minimize x[1] s.t. x[3] + x[4] >= 20 - 19, x[1] + x[2] <= 1, x[1] - x[3] >= "
        "2, x[2] <= x[4] + 3");
    CHECK(result.status == Status::infeasible);
    CHECK(!result.success);
    CHECK(result.conflict.rows == std::vector<std::size_t>{1, 2});
    CHECK(result.conflict.lower == std::vector<std::size_t>{1, 2});
    CHECK(result.conflict.upper.empty());
    check_contains(solved("var x <= 1 minimize x s.t. tall: 2x >= 3").message, "tall, x <= 1");
    check_contains(solved("x^2 s.t. x - x >= 1").message, "this constraint: 0 >= 1");
    CHECK(solved("x^2 + y^2 s.t. x/3 + y/3 = 0.333333333333, x + y = 1").success);
  }

  TEST_CASE("constraints that do not fit their objective are refused") {
    Random random(0);
    Watched problem(random, 2, 0);
    const auto refusal_with = [&](const Constraints& constraints) {
      return refusal_of([&] { solve(problem, constraints, Numbers{0, 0}); });
    };
    check_contains(refusal_with({.lower = {0}}), "1 bound for 2 variables");
    check_contains(refusal_with({.lower = {0, 2}, .upper = {1, 1}}), "x2 has the lower bound 2 above");
    check_contains(refusal_with({.lower = {0, NAN}}), "not a number");
    check_contains(refusal_with({.row_lower = {0}, .row_upper = {1}}), "row_start");
    Constraints far;
    far.add_row({{2, 1}}, 0, 1);
    check_contains(refusal_with(far), "the index 2");
  }
}

}  // namespace yand::test
