#include <fmt/ranges.h>

#include <map>

#include "linalg/dense/decompositions.hpp"
#include "model/families.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

const std::vector<std::string> exact_backends{"explicit", "logdet", "sparse"};

Vector normal_of(const Problem& problem, const std::string& backend, Settings settings = {}) {
  settings.emplace_back("backend", backend);
  return vector_of(direction_at(problem, settings).direction);
}

}  // namespace

TEST_SUITE("backends") {
  TEST_CASE("the framework paper's worked examples") {
    for (const std::string& backend : exact_backends) {
      const Direction quadratic =
          direction_at(problem_at("(x^2 + 4*y^2)/2 - x - 4*y", {2, 0}), {{"backend", backend}});
      CHECK(distance(quadratic.direction, {-3.4 / std::sqrt(17), 3.4 / std::sqrt(17)}) < 1e-14);
      CHECK(quadratic.tangent_norm == doctest::Approx(0.6).epsilon(1e-14));
      CHECK(*quadratic.angle_to_newton < 1e-10);
      // By hand, τ = f21/f11 − (‖g‖/3) f111/f11² = 93/121.
      CHECK(direction_at(problem_at("x^2/2 + 2*y^2 + x^4/12", {1, 1}), {{"backend", backend}}).tangent_norm ==
            doctest::Approx(93.0 / 121).epsilon(1e-14));
    }
  }

  TEST_CASE("the graph of a function has the classical affine normal") {
    // For y = h(x) it is (−h'''/(3h''²)) (1, h') + (0, 1). Here H is singular, and the tangent Hessian is
    // not.
    const Vector expected = (-6.0 / (3 * 64) * vector_of(Numbers{1, 5}) + Vector::Unit(2, 1)).normalized();
    for (const std::string& backend : exact_backends) {
      CHECK(relative_error(normal_of(problem_at("x^2 + x^3 - y", {1, 0}), backend).normalized(), expected) <
            1e-13);
    }
  }

  TEST_CASE("each kind of point is recognised") {
    for (const std::string backend : {"explicit", "logdet", "sparse", "hutchinson"}) {
      INFO(backend);
      const auto at = [&](const std::string& text, const Numbers& x) {
        return direction_at(problem_at(text, x), {{"backend", backend}});
      };
      CHECK(at("x^2 - y^2 + z", {0.1, 0.2, 0}).ellipticity == Ellipticity::hyperbolic);
      CHECK(at("x*y + z", {0, 0, 0}).ellipticity == Ellipticity::hyperbolic);
      CHECK(at("-exp(-x^2 - 2*y^2)", {2, 1}).ellipticity == Ellipticity::elliptic);
      CHECK(at("x^4 + y", {0, 1}).ellipticity == Ellipticity::parabolic);
      CHECK(distance(at("x^4 + y", {0, 1}).direction, {0, -1}) == 0);
      CHECK(distance(at("x^3", {-2}).direction, {-1}) == 0);
      CHECK(at("x^2 + y^2", {0, 0}).direction.empty());
    }
    CHECK(direction_at(problem_at("(x + 3*y)^2 + z^2", {0.3, 0.7, 1}), {{"backend", "sparse"}}).ellipticity ==
          Ellipticity::parabolic);
  }

  TEST_CASE("the exact backends agree on random sparse polynomials") {
    std::map<Ellipticity, int> seen;
    for (int seed = 0; seed < 120; ++seed) {
      Random random(seed);
      const int size = 2 + static_cast<int>(random.below(40));
      const Problem problem = parse_problem(
          random_polynomial(random, size, seed % 2 == 0 ? size / 4 : 3 * size, seed % 3 == 0 ? 300 : 1));
      const Settings settings{{"regularization", seed % 5 == 0 ? "0.3" : "0"}};
      const Direction dense = direction_at(problem, {settings[0], {"backend", "logdet"}});
      const Direction sparse = direction_at(problem, {settings[0], {"backend", "sparse"}});
      INFO("seed ", seed);
      CHECK(relative_error(vector_of(sparse.direction), vector_of(dense.direction)) < 1e-9);
      CHECK(relative_error(normal_of(problem, "explicit", settings), vector_of(dense.direction)) < 1e-9);
      CHECK(sparse.ellipticity == dense.ellipticity);
      CHECK(vector_of(dense.direction).dot(vector_of(dense.gradient)) == doctest::Approx(-dense.grad_norm));
      ++seen[*dense.ellipticity];
    }
    CHECK(seen[Ellipticity::elliptic] > 15);
    CHECK(seen[Ellipticity::hyperbolic] > 15);
  }

  TEST_CASE("they agree with wide sums, and to 1e-11 on the quartic family") {
    const Problem wide = parse_problem(
        "var x[i = 1..70] = 1 + sin(i)/2\nminimize sum(i = 1..70, x[i]^4 + x[i]*sin(sum(j = 1..70, "
        "x[j]^2)/50))");
    for (const char* backend : {"logdet", "sparse"})
      CHECK(relative_error(normal_of(wide, backend), normal_of(wide, "explicit")) < 1e-10);
    for (int size = 3; size <= 20; ++size) {
      const Problem problem = structured_quartic(size, size);
      CHECK(relative_error(normal_of(problem, "logdet").normalized(),
                           normal_of(problem, "explicit").normalized()) < 1e-11);
    }
  }

  TEST_CASE("the direction is covariant under affine maps, and blind to increasing functions of f") {
    const std::string f = "(y[1]^4 + 2*y[2]^4 + y[3]^2 + y[4]^4 + y[1]*y[2]*y[3] + exp(y[4] - y[1]))";
    for (int seed = 0; seed < 10; ++seed) {
      const Matrix map = scattered_vector(16, seed).reshaped(4, 4) + 2 * Matrix::Identity(4, 4);
      const Vector x = scattered_vector(4, 100 + seed);
      const Vector y = (map * x).array() + 0.5;
      const std::string plain = fmt::format("var y[1..4] = [{}]\nminimize ", fmt::join(y, ","));
      const Problem mapped =
          parse_problem(fmt::format("param m[1..4, 1..4] = [{}]\nvar x[1..4] = [{}]\nlet y[i = 1..4] = 0.5 + "
                                    "sum(j = 1..4, m[j,i]*x[j])\nminimize {}",
                                    fmt::join(span_of(map), ","), fmt::join(x, ","), f));
      for (const std::string& backend : exact_backends) {
        const Vector normal = normal_of(parse_problem(plain + f), backend);
        CHECK(relative_error((map * normal_of(mapped, backend)).normalized(), normal.normalized()) < 1e-9);
        CHECK(relative_error(normal_of(parse_problem(fmt::format("{}atan({}/40)", plain, f)), backend),
                             normal) < 1e-9);
      }
    }
  }

  TEST_CASE("Hutchinson's error falls as one over the root of the probes, and a seed repeats") {
    const Problem problem = structured_quartic(12, 1);
    const Vector exact = normal_of(problem, "logdet");
    const auto estimate = [&](int probes, int seed) {
      return normal_of(problem, "hutchinson",
                       {{"probes", std::to_string(probes)}, {"seed", std::to_string(seed)}});
    };
    const auto rms_error = [&](int probes) {
      double sum = 0;
      for (int seed = 0; seed < 300; ++seed) sum += (estimate(probes, seed) - exact).squaredNorm();
      return std::sqrt(sum);
    };
    CHECK(std::log(rms_error(128) / rms_error(2)) / std::log(64) == doctest::Approx(-0.5).epsilon(0.04));
    CHECK(estimate(3, 7) == estimate(3, 7));
    CHECK(estimate(3, 7) != estimate(3, 8));
  }

  TEST_CASE("every Krylov solver and preconditioner gives the same estimate") {
    for (const Problem& problem :
         {structured_quartic(25, 2), problem_at("x^4 - x^2 + y^2 + z^4 + x*y*z", {0.1, 0.2, 1})}) {
      const Direction exact = direction_at(problem);
      const Vector reference = normal_of(problem, "hutchinson", {{"probes", "40"}});
      CHECK(relative_error(reference, vector_of(exact.direction)) < 0.2);
      for (const char* solver : {"cg", "minres", "gmres"}) {
        for (const char* preconditioner : {"none", "jacobi", "block", "ichol"}) {
          const Direction found = direction_at(problem, {{"backend", "hutchinson"},
                                                         {"probes", "40"},
                                                         {"krylov", solver},
                                                         {"preconditioner", preconditioner}});
          CHECK(relative_error(vector_of(found.direction), reference) < 1e-6);
          CHECK(found.ellipticity == exact.ellipticity);
        }
      }
    }
  }

  TEST_CASE("a Krylov budget fixes the operator counts") {
    const Evaluations counts =
        direction_at(random_quartic(300, 3000, 4, 1),
                     {{"backend", "hutchinson"}, {"probes", "2"}, {"krylov-iters", "5"}})
            .evaluations;
    CHECK(counts.krylov_iters == 15);
    CHECK(counts.hessian_products == 16);
    CHECK(counts.third == 2);
    CHECK(counts.hessian == 0);
  }

  TEST_CASE("the geometric constructions reach the formula from values and gradients") {
    for (const int size : {2, 3, 7}) {
      const Problem problem = structured_quartic(size, 4);
      for (const char* backend : {"slice", "cap"}) {
        const Direction found = direction_at(problem, {{"backend", backend}});
        CHECK(relative_error(vector_of(found.direction), normal_of(problem, "logdet")) < 1e-4);
        CHECK(found.evaluations.hessian + found.evaluations.hessian_products + found.evaluations.third == 0);
      }
    }
    for (const Problem& problem :
         {structured_quartic(2, 4), problem_at("x^2 + 5*y^2 + 9*z^2 + x*z", {1, 1, 1})}) {
      CHECK(relative_error(normal_of(problem, "ellipsoid"), normal_of(problem, "logdet")) < 1e-4);
    }
  }

  TEST_CASE("they say why they have no answer") {
    check_contains(direction_at(problem_at("x^2 - y^2 + z", {0.1, 0.2, 0}), {{"backend", "cap"}}).message,
                   "not elliptic");
    check_contains(
        direction_at(problem_at("y - exp(-x^2)", {0, 0}), {{"backend", "slice"}, {"slice-size", "10"}})
            .message,
        "unbounded");
    check_contains(refusal_of([] {
                     direction_at(structured_quartic(300, 1), {{"backend", "explicit"}});
                   }),
                   "--backend sparse");
    check_contains(refusal_of([] {
                     direction_at(random_quartic(6000, 9000, 4, 1), {{"backend", "logdet"}});
                   }),
                   "--backend hutchinson");
  }
}

}  // namespace yand::test
