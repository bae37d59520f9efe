#include "curved.hpp"
#include "nonlinear/newton/tangent_normal.hpp"
#include "nonlinear/steps/boundary.hpp"
#include "nonlinear/steps/face_newton.hpp"
#include "nonlinear/steps/filter.hpp"
#include "nonlinear/steps/restoration.hpp"
#include "nonlinear/verdict/profile.hpp"

namespace yand::test {

using nonlinear::Formulation;
using nonlinear::Iterate;
using nonlinear::KktSystem;

TEST_SUITE("nonlinear parts") {
  const char* const tangle =
      "var x[i = 1..5] = 0.3 + i/7 minimize sum(i = 1..5, exp(x[i]) - 9*x[i]) + x[1]*x[2]*x[5] + sum(i = "
      "1..5, "
      "x[i])^4/50\n"
      "subject to sum(i = 1..5, x[i]^2) = 3 subject to sin(x[1]*x[3]) + 2*x[4] - x[2]^3 = 1";

  TEST_CASE("the Lagrangian's derivatives are those of the same sum as one formula") {
    CurvedBench bench(tangle);
    bench.program.set_multipliers(vector_of(Numbers{0.7, -1.9}), 1);
    const auto whole = compile(parse_problem(
        "var x[1..5] minimize sum(i = 1..5, exp(x[i]) - 9*x[i]) + x[1]*x[2]*x[5] + sum(i = 1..5, x[i])^4/50"
        " - 0.7*sum(i = 1..5, x[i]^2) + 1.9*(sin(x[1]*x[3]) + 2*x[4] - x[2]^3)"));
    Objective& lagrangian = bench.program.lagrangian.objective();
    const Numbers& x = bench.problem.start;
    const Numbers u{1, -2, 0.5, 3, -1};
    const auto derivatives = [&](Objective& function) {
      Numbers all(15);
      function.gradient(x, Span(all).first(5));
      function.hessian_product(x, u, Span(all).subspan(5, 5));
      function.third_product(x, u, x, Span(all).last(5));
      return vector_of(all);
    };
    CHECK(relative_error(derivatives(lagrangian), derivatives(*whole)) < 1e-14);
    bench.point.y << 0.7, -1.9;
    bench.system.move_to(bench.point, KktSystem::Curvature::lagrangian);
    CHECK(relative_error(bench.system.linear_algebra().hessian_times(vector_of(u)),
                         derivatives(*whole).segment(5, 5)) < 1e-13);
  }

  TEST_CASE("a Newton step removes the KKT residual to first order") {
    CurvedBench bench(
        "var x = 1, >= 0 var y = 2, <= 5 var z = 0.5 minimize x^4 + y^2 + exp(z) + x*y\n"
        "subject to x*y + z^2 = 2 subject to 1 <= x^2 + y*z <= 4");
    const Formulation all(bench.program.box);
    Iterate& point = bench.point;
    point.v[3] = 2;
    point.y << 0.1, -0.2;
    point.z = Vector::LinSpaced(all.count(), 0.5, 2);
    bench.system.move_to(point, KktSystem::Curvature::lagrangian);
    REQUIRE(bench.system.factor(all, point, {}) == 0);
    const nonlinear::Residual before = bench.program.residual(point, all, 0.3);
    const double length = 1e-7;
    point.add(length, bench.system.solve(before));
    REQUIRE(bench.program.evaluate(point));
    const nonlinear::Residual after = bench.program.residual(point, all, 0.3);
    CHECK(relative_error((before.dual - after.dual) / length, before.dual) < 1e-5);
    CHECK(relative_error((before.primal - after.primal) / length, before.primal) < 1e-5);
    CHECK(relative_error((before.complementarity - after.complementarity) / length, before.complementarity) <
          1e-5);
  }

  TEST_CASE("the correction in the tangent plane gives the direction command's affine normal") {
    for (const char* backend : {"sparse", "logdet", "explicit"}) {
      INFO(std::string(backend));
      CurvedBench bench(tangle, {{"backend", backend}});
      const Formulation face(bench.program.box, bench.program.box.equalities());
      bench.point.y = bench.system.least_squares_multipliers(face, bench.point);
      bench.system.move_to(bench.point, KktSystem::Curvature::lagrangian);
      REQUIRE(bench.system.factor(face, bench.point, {}, 3).has_value());
      const nonlinear::Residual residual = bench.program.residual(bench.point, face, 0);
      const Vector newton = -bench.system.solve_tangent(residual.dual.head(5));
      const Vector correction =
          nonlinear::TangentNormal(bench.program, bench.system, false).correction(bench.point, residual);
      const Direction expected = direction(*bench.objective, bench.problem.constraints, bench.problem.start);
      CHECK(correction.norm() > 0.01 * newton.norm());
      CHECK(relative_error((newton + correction).normalized(), vector_of(expected.direction).normalized()) <
            1e-8);
    }
  }

  TEST_CASE("the longest step along a parabola keeps its share of every value") {
    Random random(1);
    const auto draw = [&] { return Vector::NullaryExpr(4, [&] { return 3 * random.normal(); }).eval(); };
    for (int trial = 0; trial < 200; ++trial) {
      const Vector values = draw().cwiseAbs();
      const Vector first = draw();
      const Vector second = draw();
      const double longest = nonlinear::longest_step(values, first, second, 0.9);
      const auto least_share = [&](double t) {
        return (values + t * first + t * t * second).cwiseQuotient(values).minCoeff();
      };
      for (const double share : {0.25, 0.5, 0.75, 1.0}) CHECK(least_share(share * longest) >= 0.1 - 1e-9);
      CHECK((longest == 1 || least_share(longest) < 0.1 + 1e-9));
    }
  }

  TEST_CASE("the filter asks for less violation or a lower f, and bars the way back") {
    CurvedBench bench("var x = 1, y = 1 minimize x subject to x^2 + y^2 = 1");
    const Formulation all(bench.program.box);
    const auto merit_of = [&](double infeasibility, double f) {
      nonlinear::Merit merit(bench.program, all, bench.point);
      merit.infeasibility = infeasibility;
      merit.f = f;
      return merit;
    };
    nonlinear::Filter filter;
    filter.restart(merit_of(1, 0));
    const nonlinear::Filter::Search first{merit_of(1, 0), 0, 1, 1};
    CHECK(filter.accepts(first, 1, merit_of(2, -1)));
    CHECK(!filter.accepts(first, 1, merit_of(2, 1)));
    CHECK(!filter.accepts(first, 1, merit_of(1e6, -1)));
    REQUIRE(filter.accepts(first, 1, merit_of(0.5, 3)));
    filter.take(first, 1, merit_of(0.5, 3));
    const nonlinear::Filter::Search second{merit_of(0.5, 3), 0, -1, 1};
    CHECK(!filter.accepts(second, 1, merit_of(1.5, 1)));
    CHECK(filter.accepts(second, 1, merit_of(0.8, 1)));
  }

  TEST_CASE("restoration ends at the least squares of rows that contradict each other") {
    CurvedBench bench("var x = 3, y = 1 minimize x subject to x^2 + y^2 = 1 subject to (x - 4)^2 + y^2 = 1");
    bench.program.weights.setOnes();
    const Formulation all(bench.program.box);
    bench.point.v.tail(2).setOnes();
    nonlinear::Restoration restoration(bench.program, bench.system, all, bench.point);
    Iterate next;
    int steps = 0;
    for (; restoration.step(bench.point, next); ++steps) std::swap(bench.point, next);
    CHECK(steps < 40);
    CHECK((bench.point.x() - Eigen::Vector2d(2, 0)).norm() < 1e-4);
  }

  TEST_CASE("Newton's method on a face corrects a wrong guess of it") {
    CurvedBench bench(
        "var x = 0.6, y = 0.7, >= 0 minimize (x - 2)^2 + (y - 2)^2 subject to x^2 + y^2 <= 1 subject to x*y "
        ">= 0.4");
    const WorkingSet wrong{Side::none, Side::none, Side::none, Side::lower};
    const auto solution = nonlinear::FaceNewton(bench.program, bench.system, nullptr)
                              .solve(bench.point, wrong, {30, true}, [](const auto&... /*step*/) {});
    REQUIRE(solution.has_value());
    CHECK(solution.value().working_set == WorkingSet{Side::none, Side::none, Side::upper, Side::none});
    CHECK(solution.value().point.y[0] == doctest::Approx(1 - std::sqrt(8)).epsilon(1e-12));
  }

  TEST_CASE("a retraction meets the rows, keeps the bounds, and survives rows that depend on each other") {
    CurvedBench bench(
        "var x = 0.9, <= 0.9 var y = 0.1, z = 0.3 minimize x\n"
        "subject to x^2 + y^2 = 1 subject to z = y^2 subject to exp(z) = exp(y^2)");
    REQUIRE(nonlinear::Retraction(bench.program, bench.system)
                .retract(bench.program.box.equalities(), bench.point));
    CHECK(bench.program.violation(bench.point) < 1e-14);
    CHECK(bench.point.v[0] <= 0.9);
  }

  TEST_CASE("a profile follows a curved set, and tells how f goes on") {
    using End = nonlinear::Walk::End;
    for (const auto& [objective, end] : {std::pair("y", End::fading),
                                         {"-x", End::unbounded},
                                         {"log(y)", End::unbounded},
                                         {"x*y", End::level},
                                         {"(x - 30)^2", End::rises},
                                         {"x + y", End::rises}}) {
      const std::string name = objective;  // Clang 14 lets no lambda capture a binding
      INFO(name);
      CurvedBench bench(fmt::format("var x = 2, y = 0.5 minimize {} subject to x*y = 1", objective));
      nonlinear::Profile profile(bench.program, bench.system, bench.point, 1e-15,
                                 bench.program.box.equalities());
      CHECK(profile.walk(Eigen::Vector2d(0.01, -0.0025), 0).end == end);
    }
  }
}

}  // namespace yand::test
