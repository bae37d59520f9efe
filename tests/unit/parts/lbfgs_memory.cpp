#include "methods/common/lbfgs_memory.hpp"

#include "parts/linear_constraints.hpp"

namespace yand::test {
namespace {

/// Points of a convex quadratic whose variables differ in scale.
struct QuadraticPath {
  QuadraticPath(Index size, int count) : scaling(Vector::LinSpaced(size, -4, 4).array().exp()) {
    Random random(7);
    const Matrix root = scaling.cwiseSqrt().asDiagonal() * random_matrix(random, size, size);
    const Matrix hessian = root * root.transpose() / static_cast<double>(size) + Matrix(scaling.asDiagonal());
    for (int k = 0; k < count; ++k) {
      const Vector x = random_matrix(random, size, 1).cwiseQuotient(scaling.cwiseSqrt());
      points.push_back({x, hessian * x});
    }
  }

  /// By the dense BFGS update, over the pairs from `first` on.
  [[nodiscard]] Matrix inverse_from(Matrix inverse, std::size_t first) const {
    for (std::size_t k = first; k + 1 < points.size(); ++k) {
      const Vector s = points[k + 1].x - points[k].x;
      const Vector y = points[k + 1].g - points[k].g;
      const Matrix v = Matrix::Identity(s.size(), s.size()) - y * s.transpose() / s.dot(y);
      inverse = v.transpose() * inverse * v + s * s.transpose() / s.dot(y);
    }
    return inverse;
  }

  [[nodiscard]] LbfgsMemory memory() const {
    LbfgsMemory filled;
    filled.reset(scaling);
    for (std::size_t k = 0; k + 1 < points.size(); ++k) filled.add(points[k], points[k + 1]);
    return filled;
  }

  Vector scaling;
  std::vector<Point> points;
};

TEST_SUITE("lbfgs memory") {
  TEST_CASE("it gives the direction of dense BFGS on its last ten pairs, to single precision") {
    for (const int count : {2, 5, 16}) {
      const QuadraticPath path(70, count);
      const Vector s = path.points.back().x - path.points[count - 2].x;
      const Vector y = path.points.back().g - path.points[count - 2].g;
      const Vector first_guess =
          s.dot(y) / y.cwiseAbs2().cwiseQuotient(path.scaling).sum() / path.scaling.array();
      const Vector g = scattered_vector(70, 1).cwiseProduct(path.scaling.cwiseSqrt());
      Vector direction;
      path.memory().descent_direction(g, nullptr, direction);
      CHECK(relative_error(direction,
                           -path.inverse_from(first_guess.asDiagonal(), std::max(0, count - 11)) * g) < 1e-5);
    }
  }

  TEST_CASE("it starts from the caller's guess at the inverse") {
    const QuadraticPath path(70, 4);
    const Vector guess = (2 + scattered_vector(70, 2).array()) / path.scaling.array();
    const Vector& g = path.points.back().g;
    Vector direction;
    path.memory().descent_direction(
        g, [&](Vector& v) { v.array() *= guess.array(); }, direction);
    CHECK(relative_error(direction, -path.inverse_from(guess.asDiagonal(), 0) * g) < 1e-5);
  }

  TEST_CASE("it ignores a step without positive curvature, and notices a scaling of another shape") {
    const QuadraticPath path(20, 4);
    LbfgsMemory memory = path.memory();
    const Point& last = path.points.back();
    Vector before;
    Vector after;
    memory.descent_direction(last.g, nullptr, before);
    memory.add(last, {2 * last.x, last.g / 2});
    memory.descent_direction(last.g, nullptr, after);
    CHECK(after == before);
    CHECK(!memory.is_outdated_by(1e6 * path.scaling));
    CHECK(memory.is_outdated_by(path.scaling.reverse()));
  }
}

}  // namespace
}  // namespace yand::test
