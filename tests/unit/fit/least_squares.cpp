#include <Eigen/QR>

#include "linalg/sparse/givens_qr.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

Linearization linearization_of(const Matrix& jacobian, const Vector& residuals) {
  Linearization linear{.residuals = {residuals.begin(), residuals.end()}, .row_start = {0}};
  for (Index i = 0; i < jacobian.rows(); ++i) {
    for (int j = 0; j < jacobian.cols(); ++j) {
      if (jacobian(i, j) == 0) continue;
      linear.columns.push_back(j);
      linear.slopes.push_back(jacobian(i, j));
    }
    linear.row_start.push_back(linear.columns.size());
  }
  return linear;
}

}  // namespace

TEST_SUITE("least squares") {
  TEST_CASE("the sparse QR agrees with Householder's, and sees a dependent column") {
    Random random(5);
    Matrix jacobian =
        Matrix::NullaryExpr(30, 6, [&] { return random.below(2) == 0 ? 0 : random.uniform(-1, 1); });
    const Vector residuals = scattered_vector(30, 1);
    GivensQr qr;
    REQUIRE(qr.factor(linearization_of(jacobian, residuals), 6, {3, 0, 5, 1, 4, 2}, Deadline()));
    CHECK(qr.has_full_rank());
    CHECK(relative_error(qr.solve(qr.rotated_residuals()), jacobian.householderQr().solve(residuals)) <
          1e-13);
    const Vector b = scattered_vector(6, 2);
    CHECK(relative_error(jacobian.transpose() * (jacobian * qr.solve(qr.solve_transposed(b))), b) < 1e-13);
    jacobian.col(4) = jacobian.col(0) - 2 * jacobian.col(1);
    REQUIRE(qr.factor(linearization_of(jacobian, residuals), 6, {}, Deadline()));
    CHECK_FALSE(qr.has_full_rank());
  }

  TEST_CASE("a line through timestamps is found") {
    const Result result =
        solved("(a + 1.7e9*b - 10)^2 + (a + 1700000060*b - 70)^2 + (a + 1700000120*b - 135)^2");
    CHECK(result.status == Status::converged);
    CHECK(result.point == PointKind::minimum);
    CHECK(result.x[1] == doctest::Approx(125.0 / 120).epsilon(1e-6));
    CHECK(std::abs(result.f - 25.0 / 6) < 1e-5);
  }

  TEST_CASE("a cubic in calendar years is found") {
    const Result result = solved(
        "var c[0..3]\nminimize sum(t = 1990..2020, (sum(k = 0..3, c[k]*t^k) - (t - 2000)^3/100 - t/4)^2)");
    CHECK(result.success);
    CHECK(result.x[3] == doctest::Approx(0.01).epsilon(1e-7));
  }

  TEST_CASE("a sum of squares that lies far away is not unbounded") {
    const Result result = solved("(x - 1e10/3)^2 + (y*z - 2)^2", {1, 1, 1});
    CHECK(result.success);
    CHECK(result.x[1] * result.x[2] == doctest::Approx(2).epsilon(1e-9));
  }
}

}  // namespace yand::test
