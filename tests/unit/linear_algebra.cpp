#include "linalg/dense/decompositions.hpp"
#include "newton/workspace.hpp"
#include "search/polynomial.hpp"
#include "support.hpp"
#include "support/dense_kernels.hpp"

namespace yand::test {
namespace {

Matrix scattered_matrix(Index rows, Index columns, std::uint64_t seed) {
  return scattered_vector(rows * columns, seed).reshaped(rows, columns);
}

std::string grid(int side, double diagonal) {
  return fmt::format(
      "var u[i = 1..{0}, j = 1..{0}] = sin(i + 3*j)\nminimize sum(i = 1..{0}, j = 1..{0}, {1}*u[i,j]^2 + "
      "u[i,j]^4)\n"
      " + sum(i = 2..{0}, j = 1..{0}, (u[i,j] - u[i-1,j])^2 + (u[j,i] - u[j,i-1])^2)",
      side, diagonal);
}

/// Against the dense matrix: the inertia, a solve, and the selected inverse in the tangent plane.
void check_factor(const std::string& text, bool thin) {
  INFO(text.substr(0, 200));
  Bench bench(parse_problem(text));
  Workspace workspace(bench.function, Preconditioner::none);
  AssembledHessian& hessian = workspace.hessian();
  HessianFactor& factor = workspace.factor();
  hessian.move_to(bench.point);
  CHECK(factor.plan().is_thin() == thin);
  const Matrix dense = hessian.dense();
  const auto inertia =
      factor.factor({}, {.max_negative = 1000, .max_repairs = 100, .repair_below = 1e-6, .persist = true});
  REQUIRE(inertia.has_value());
  CHECK(inertia->negative == (symmetric_spectrum(dense).values.array() < 0).count());
  Vector x;
  factor.solve(bench.point.g, x);
  CHECK(relative_error(dense * x, bench.point.g) < 1e-9);

  const Matrix frame = orthogonal_complement(bench.point.g);
  const Matrix tangent = frame.transpose() * dense * frame;
  CHECK(factor.border_with_gradient(bench.point).negative ==
        (symmetric_spectrum(tangent).values.array() < 0).count());
  const Matrix expected = frame * *general_inverse(tangent) * frame.transpose();
  Numbers on_pattern;
  Matrix times_basis;
  factor.tangent_inverse(on_pattern, times_basis);
  int wrong = 0;
  const double tolerance = 1e-9 * expected.norm();
  for_each_entry(hessian.pattern(), [&](int row, int column, int at) {
    wrong += std::abs(on_pattern[at] - expected(row, column)) < tolerance ? 0 : 1;  // a NaN is wrong too
  });
  CHECK(wrong == 0);
}

}  // namespace

TEST_SUITE("linalg") {
  TEST_CASE("the matrix product matches Eigen's at every edge") {
    for (const Index rows : {1, 7, 8, 17, 33, 70}) {
      for (const Index depth : {1, 5, 130}) {
        const Matrix a = scattered_matrix(rows, depth, 1);
        const Matrix b = scattered_matrix(depth, 11, 2);
        const Matrix transposed = b.transpose();
        Matrix c = Matrix::Zero(rows, 11);
        dense::add_product({rows, 11, depth, 3}, {a.data(), rows}, {b.data(), depth}, {c.data(), rows});
        dense::add_product({rows, 11, depth, -1, true}, {a.data(), rows}, {transposed.data(), 11},
                           {c.data(), rows});
        CHECK((c - 2 * a * b).norm() < 1e-12);
      }
    }
  }

  TEST_CASE("sparse factors agree with dense algebra") {
    const std::string x = "var x[i = 1..100] = sin(i)\nminimize ";
    Random random(1);
    check_factor(x + "sum(i = 1..98, (x[i] - x[i+2])^4 + x[i]^2) + x[99]^2 + x[100]^2", true);
    check_factor(x + "sum(i = 2..100, (x[i]^2 - x[1])^2)", true);
    check_factor(x + "sum(i = 1..50, x[2*i-1]*x[2*i])", true);  // every diagonal entry is zero
    check_factor(x + "sum(i = 2..100, x[i]^2) + sum(i = 1..100, x[i])^4",
                 true);  // only the wide sum makes it regular
    check_factor(x + "sum(i = 1..100, x[i]^2) + x[3]*sum(i = 1..100, sin(x[i]))", true);
    check_factor(grid(16, 0.1), false);
    check_factor(grid(17, -2.5), false);
    check_factor(random_polynomial(random, 150, 400), false);
    check_factor("var x[i = 1..150] = sin(i) minimize sum(i = 1..150, j = 1..i, cos(i*j*x[i]/99 - x[j]))",
                 false);  // several panels
  }

  TEST_CASE("the predicted fill of a dense block and a band is exact") {
    const Deadline none;
    CHECK(plan_elimination(HessianPattern::dense(40), none).factor_entries == 820);
    CHECK(
        plan_elimination(compile(parse_problem("sum(i = 1..49, (x[i] - x[i+1])^2)"))->hessian_pattern(), none)
            .factor_entries == 99);
  }

  TEST_CASE("Krylov solvers and Lanczos reach the dense answers") {
    const Matrix root = scattered_matrix(30, 30, 1);
    Matrix matrix = root * root.transpose() + Matrix::Identity(30, 30);
    const Matrix b = scattered_matrix(30, 3, 2);
    const BlockOperator apply = [&](const Matrix& v, Matrix& product) { product = matrix * v; };
    const BlockOperator identity = [](const Matrix& v, Matrix& same) { same = v; };
    Matrix x;
    CHECK(conjugate_gradients(apply, identity, b, {200, 1e-12}, x).converged);
    CHECK((matrix * x - b).norm() < 1e-10);

    matrix.diagonal().array() -= 3;
    const KrylovOutcome outcome = conjugate_gradients(apply, identity, b, {200, 1e-12}, x);
    CHECK(outcome.flat_direction.dot(matrix * outcome.flat_direction) < 0);
    for (const Krylov solver : {Krylov::minres, Krylov::gmres}) {
      minimal_residuals(solver, apply, identity, b, {200, 1e-12}, x);
      CHECK((matrix * x - b).norm() < 1e-9);
    }
    const RitzPair lowest =
        lowest_eigenpair([&](const Vector& v, Vector& product) { product = matrix * v; }, b.col(0), 30);
    CHECK(lowest.value == doctest::Approx(symmetric_spectrum(matrix).values[0]).epsilon(1e-10));
    CHECK((matrix * lowest.vector - lowest.value * lowest.vector).norm() < 1e-8);
  }

  TEST_CASE("a polynomial's first and lowest minimisers are found") {
    const Numbers wells{0, -10, 8.5, -8.0 / 3, 0.25};  // p' = (t − 1)(t − 2)(t − 5)
    CHECK(*polynomial_minimizer(wells, infinity, Valley::first) == doctest::Approx(1).epsilon(1e-14));
    CHECK(*polynomial_minimizer(wells, infinity, Valley::lowest) == doctest::Approx(5).epsilon(1e-14));
    CHECK(*polynomial_minimizer(wells, 4.5, Valley::lowest) == 4.5);
    CHECK(*polynomial_minimizer(Numbers{0, -2e-40, 1}, infinity, Valley::first) * 1e40 ==
          doctest::Approx(1).epsilon(1e-14));
    CHECK_FALSE(polynomial_minimizer(Numbers{0, -1, 0, -1}, infinity, Valley::lowest).has_value());
  }
}

}  // namespace yand::test
