#pragma once

#include <Eigen/Core>
#include <limits>

#include "support/deadline.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Eigen::Index;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Dense>
auto span_of(Dense& dense) {
  return std::span(dense.data(), static_cast<std::size_t>(dense.size()));
}

/// The Euclidean norm, also where its square would overflow or underflow.
double safe_norm(const Vector& v);

struct Point {
  Vector x;
  Vector g;
  double f = 0;
  /// Differs for each evaluation, so that what is derived from a point can be kept.
  std::int64_t id = -1;
};

/// The solver's view of an objective: Eigen types, counted calls, and a look at the deadline before each.
class Evaluator {
 public:
  explicit Evaluator(Objective& objective) : objective_(objective) {}

  [[nodiscard]] Index size() const { return static_cast<Index>(objective_.size()); }
  [[nodiscard]] Objective& objective() const { return objective_; }

  double value(const Vector& x);
  /// Fills in f and g from x. Returns whether all are finite.
  bool evaluate(Point& point);
  void hessian_product(const Vector& x, const Vector& v, Vector& product);
  void hessian_products(const Vector& x, const Matrix& vectors, Matrix& products);
  void third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product);
  bool restrict_to_line(const Vector& x, const Vector& d, std::vector<double>& coefficients);

  struct Rounding {
    double f = 0;
    Vector g;
    std::int64_t point = -1;
  };
  /// Bounds on the rounding errors at the point.
  const Rounding& rounding(const Point& point);

  Evaluations counts;
  Deadline deadline;

 private:
  Objective& objective_;
  Rounding rounding_;
};

}  // namespace yand
