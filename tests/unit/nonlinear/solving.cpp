#include <numbers>

#include "linalg/dense/decompositions.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

void check_optimum(const Result& result, double f, double accuracy = 1e-11) {
  INFO(result.message);
  CHECK(result.success);
  CHECK(result.f == doctest::Approx(f).epsilon(accuracy));
}

/// x² + y² and xy, with nothing but what must be written.
class CircleAndProduct : public VectorFunction {
 public:
  [[nodiscard]] std::size_t size() const override { return 2; }
  [[nodiscard]] std::size_t rows() const override { return 2; }
  void values(ConstSpan x, Span c) override {
    c[0] = x[0] * x[0] + x[1] * x[1];
    c[1] = x[0] * x[1];
  }
  void linearize(ConstSpan x, Span c, Span jacobian) override {
    values(x, c);
    std::ranges::copy(std::array{2 * x[0], 2 * x[1], x[1], x[0]}, jacobian.begin());
  }
};

class ClonedCircle final : public CircleAndProduct {
 public:
  [[nodiscard]] std::unique_ptr<VectorFunction> clone() const override {
    return std::make_unique<ClonedCircle>(*this);
  }
};

}  // namespace

TEST_SUITE("nonlinear solving") {
  constexpr double root_two = std::numbers::sqrt2;

  TEST_CASE("a quadratic form on a sphere gives the least eigenvalue, from any start and with any backend") {
    const int size = 12;
    const Matrix form = Matrix::NullaryExpr(
        size, size, [](Index i, Index j) { return std::sin(static_cast<double>((i + 1) * (j + 1))); });
    const Spectrum spectrum = symmetric_spectrum(form);
    const std::string text =
        "var x[1..12] minimize sum(i = 1..12, j = 1..12, sin(i*j)*x[i]*x[j]) subject to sum(i = 1..12, "
        "x[i]^2) = 1";
    const Vector saddle = spectrum.vectors.col(size / 2);
    for (const Numbers& start :
         {Numbers(size, 0), Numbers(size, 100), Numbers(saddle.begin(), saddle.end())}) {
      for (const Settings& settings : std::vector<Settings>{
               {}, {{"backend", "hutchinson"}}, {{"backend", "explicit"}}, {{"method", "newton"}}}) {
        const Result result = solved(text, start, settings);
        check_optimum(result, spectrum.values[0]);
        CHECK(result.multipliers[0] == doctest::Approx(spectrum.values[0]));
      }
    }
  }

  TEST_CASE("hard constraints") {
    for (const auto& [text, f] : std::vector<std::pair<std::string, double>>{
             {"x + y subject to x^2 + y^2 = 1 subject to 3*(x^2 + y^2)^2 = 3", -root_two},
             {"var x = 2, y = 3 minimize x subject to x^2 + y^2 = 2, x*y = 1, x^3 = y, exp(x - 1) = y", 1},
             {"var x = 1, >= 0 var y = 1, >= 0 minimize (x - 1)^2 + (y - 1)^2 subject to x*y = 0", 1},
             {"var x = 1, >= 0 var y = 1, >= 0 minimize (x - 1)^2 + (y - 2)^2 subject to x*y <= 0", 1},
             {"var x[1..3000] = 1 minimize sum(i = 1..3000, x[i]) subject to sum(i = 1..3000, x[i]^4) <= "
              "3000",
              -3000},
             {"var x, y minimize x + y subject to log(x) + log(y) >= 0", 2},
             {"var x >= 0 var y minimize x - y subject to y <= sqrt(x)", -0.25},
             {"x^2 subject to exp(x) >= 1e14", std::pow(std::log(1e14), 2)},
             {"1e7*(x + y) subject to x^2 + y^2 <= 1e-14", -root_two},
             {"var x = 1 minimize -x subject to 1/x >= 1e-6, x >= 0", -1e6},
             {"-x + 1e-5*x^2/2 subject to y >= x^2", -5e4},
             {"-x subject to sqrt(x - 5) <= 1", -6},
             {"var x[1..4] >= 0, <= 1 var y[1..4] >= 0, <= 1 var d maximize d\n"
              "subject to [i = 1..4, j = i+1..4]: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d",
              1},
             {"var x = 1e6, y = 1 minimize x/1e6 + 1e6*y subject to x*y >= 1, x >= 0", 2}}) {
      const std::string problem = text;  // Clang 14 lets no lambda capture a binding
      INFO(problem);
      const Result result = solved(text);
      check_optimum(result, f, 1e-9);
      CHECK(result.violation < 1e-9);
    }
  }

  TEST_CASE("the units of f and of a row change only the multiplier") {
    for (const double row : {1e-12, 1.0, 1e12}) {
      for (const double factor : {1e-9, 1.0, 1e9}) {
        const Result result =
            solved(fmt::format("{0}*(x + y) subject to {1}*(x^2 + y^2) <= {1}", factor, row), {3, -1});
        CHECK(result.point == PointKind::minimum);
        CHECK(distance(result.x, {-1 / root_two, -1 / root_two}) < 1e-12);
        CHECK(result.multipliers[0] * row / factor == doctest::Approx(-1 / root_two).epsilon(1e-10));
      }
    }
  }

  TEST_CASE("a multiplier is the slope of the optimum, in either sense") {
    for (const char* sense : {"minimize ", "maximize -"}) {
      const auto at = [&](double radius, double cap) {
        return solved(fmt::format(
            "var x, y var z <= {} {}((x - 2)^2 + exp(y) - z) subject to x + y >= -9, x^2 + y^4 + z^2 <= {}",
            cap, sense, radius));
      };
      const Result result = at(1, 0.1);
      CHECK(result.x[2] == 0.1);
      CHECK(result.multipliers[0] == 0);
      CHECK(result.multipliers[1] ==
            doctest::Approx((at(1.00001, 0.1).f - at(0.99999, 0.1).f) / 2e-5).epsilon(1e-7));
      CHECK(result.bound_multipliers[2] ==
            doctest::Approx((at(1, 0.10001).f - at(1, 0.09999).f) / 2e-5).epsilon(1e-7));
    }
  }

  TEST_CASE("verdicts") {
    struct Row {
      const char* text;
      Status status;
      const char* words;
    };
    for (const auto& [text, status, words] : std::vector<Row>{
             {"x^2 + y^2 subject to x^2 + y^2 >= 1", Status::converged, "not unique"},
             {"var x, y subject to x^2 + y^2 = 4, x*y = 1", Status::converged, "the constraints are met"},
             {"var x = 1, y = 1 minimize -x subject to y = x^2", Status::unbounded, "unbounded"},
             {"var x = 1, >= 0 var y = 1 minimize y subject to x*y = 1", Status::stalled, "not attained"},
             {"var x = 1, y, z minimize 1/(1 + x^2) + y^2 + z subject to z >= y^2", Status::stalled,
              "not attained"},
             {"var x = 1, y, z minimize y^2 - x subject to z = sin(x) + y^2", Status::unbounded, "unbounded"},
             {"y subject to y = exp(x)", Status::stalled, "not attained"},
             {"-exp(-(x - 50)^2) + y^2 subject to z = y^2 + x^2", Status::stalled, "plateau"},
             {"-x subject to y <= (1 - x)^3, y >= 0", Status::stalled, "cusp"},
             {"x + y subject to x^2 + y^2 <= -1", Status::infeasible, "x^2 + y^2 <= -1"},
             {"x subject to x^2 + 1e-9 <= 0", Status::infeasible, "x^2"},
             {"x subject to log(x) <= 1, x <= -1, x >= 1", Status::infeasible, "x <= -1"},
             {"x*y subject to x^2 = y, x + y >= 2, x + y <= 1", Status::infeasible, "x + y >= 2"},
             {"x subject to near: x^2 + y^2 <= 1, far: (x - 5)^2 + y^2 <= 1", Status::locally_infeasible,
              "far (by"}}) {
      const std::string problem = text;
      INFO(problem);
      const Result result = solved(text);
      CHECK(result.status == status);
      check_contains(result.message, words);
    }
    const char* const top = "var x = 0, y = 1 minimize y subject to x^2 + y^2 = 1";
    CHECK(solved(top, {}, {{"escape", "off"}}).point == PointKind::saddle);
    check_optimum(solved(top), -1);
    CHECK(solved("y subject to y = x^4", {1, 1}).point == PointKind::degenerate);
    // The Lagrangian has no curvature at the start, and only the third order shows the way down.
    check_optimum(solved("y subject to y = 3*x^4 + 4*x^3"), -1);
  }

  TEST_CASE("a tiny root is found, and a system without one does not converge") {
    CHECK(distance(solved("var h >= 0 var oh >= 0 subject to h*oh = 1e-14, h = oh").x, {1e-7, 1e-7}) < 1e-14);
    for (const char* rows : {"1/x = 0, y = 1", "exp(x) = 0, y = 1", "x*y = 1, x^2 = 0"})
      CHECK(!solved(fmt::format("var x = 1, y = 1 subject to {}", rows), {}, {{"max-iter", "300"}}).success);
  }

  TEST_CASE("every step is logged with its violation, keeps the bounds, and is the same unobserved") {
    const Problem problem = read_problem(YAND_ROOT "/problems/constrained/pendulum.yand", {{"n", "30"}});
    double least_feasible = infinity;
    std::int64_t rows = 0;
    const Result result = solve(problem, {}, [&](const Iteration& row) {
      CHECK(row.index == rows++);
      CHECK(vector_of(row.x).tail(30).cwiseAbs().maxCoeff() <= 0.7);
      if (row.violation.value() < 1e-9) least_feasible = std::min(least_feasible, row.f);
      if (row.step && row.step->action != Action::escape)
        CHECK((row.step->tangent_norm && row.step->ellipticity));
    });
    CHECK(rows == result.iterations + 1);
    CHECK(result.f <= least_feasible + 1e-8);
    CHECK(solve(problem, {}).x == result.x);
  }

  TEST_CASE("a limit returns the best feasible point") {
    const Problem problem =
        problem_at("100*(y - x^2)^2 + (1 - x)^2 subject to x^2 + y^2 <= 1.9", {-1.2, 0.5});
    for (const std::int64_t limit : {0, 1, 2, 3}) {
      double best = infinity;
      const Result result = solve(problem, {.max_iter = limit}, [&](const Iteration& row) {
        if (row.violation == 0) best = std::min(best, row.f);
      });
      CHECK(result.status == Status::iteration_limit);
      CHECK(result.violation == 0);
      CHECK(result.f == best);
    }
    const std::atomic<bool> is_interrupted = true;
    CHECK(solve(problem, {.interrupt = &is_interrupted}).status == Status::interrupted);
    const Result unstarted =
        solve(problem_at("log(x) subject to x^2 >= 1", {-1}), {.starts = 3, .interrupt = &is_interrupted});
    CHECK((unstarted.status == Status::interrupted && unstarted.x.size() == 1));
  }

  TEST_CASE("several starts find every root, on any number of threads") {
    const char* const system = "var x, y subject to x^2 + y^2 = 4, x*y = 1";
    const Result one = solved(system, {}, {{"starts", "40"}, {"threads", "1"}});
    CHECK(one.minima.size() == 4);
    CHECK(solved(system, {}, {{"starts", "40"}, {"threads", "3"}}).x == one.x);
  }

  TEST_CASE("a caller's own function serves beside linear rows") {
    const auto objective = compile(parse_problem("var x, y minimize -x - 2*y"));
    for (const auto& function : std::vector<std::shared_ptr<VectorFunction>>{
             std::make_shared<CircleAndProduct>(), std::make_shared<ClonedCircle>()}) {
      Constraints constraints;
      constraints.add_row({{0, 1}, {1, -1}}, -infinity, 0);
      constraints.add_rows(function, {5, -infinity}, {5, 1});
      const Result result = solve(*objective, constraints, Numbers{0, 1}, {.threads = 2, .starts = 6});
      // x + y = √7 and y − x = √3.
      check_optimum(result, -1.5 * std::sqrt(7) - 0.5 * std::sqrt(3));
      CHECK(result.point == PointKind::minimum);
      check_contains(refusal_of([&] { constraints.add_rows(function, {1}, {1}); }), "2");
    }
  }

  TEST_CASE("an undefined start names the constraint and the operation") {
    check_contains(refusal_of([] { solved("var x = -9 minimize x subject to gap: log(x - 5e5) >= 0"); }),
                   "'gap' or its gradient is undefined at the start: log(-500009) at <formula>:1:39");
    check_contains(solved("x subject to log(x) >= 0").warnings.at(0), "began at another point");
  }

  TEST_CASE("standard errors along a circle are those of its angle") {
    const Problem problem =
        parse_problem("var x = 1, y minimize -8*(0.6*x + 0.8*y) subject to x^2 + y^2 = 1");
    const Uncertainty errors = likelihood_uncertainty(*compile(problem), problem.constraints, solve(problem));
    CHECK(distance(errors.standard_errors, {0.8 / std::sqrt(8), 0.6 / std::sqrt(8)}) < 1e-10);
  }
}

}  // namespace yand::test
