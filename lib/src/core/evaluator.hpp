#pragma once

#include "core/types.hpp"
#include "support/deadline.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

/// The solver's view of an objective: Eigen types, counted calls, and a look at the deadline before each.
/// Throws InputError where an objective returns arrays that do not fit its size.
class Evaluator {
 public:
  explicit Evaluator(Objective& objective);

  [[nodiscard]] Index size() const { return static_cast<Index>(objective_.size()); }
  [[nodiscard]] Objective& objective() const { return objective_; }

  double value(const Vector& x);
  /// Fills in f and g from x. Returns whether all are finite.
  bool evaluate(Point& point);
  void hessian_product(const Vector& x, const Vector& v, Vector& product);
  void hessian_products(const Vector& x, const Matrix& vectors, Matrix& products);
  void third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product);
  bool restrict_to_line(const Vector& x, const Vector& d, std::vector<double>& coefficients);

  const HessianPattern& hessian_pattern();
  void hessian(const Vector& x, const HessianPattern& pattern, HessianValues& values);
  /// False if the objective has no cheap one.
  bool hessian_diagonal(const Vector& x, Vector& diagonal);
  Vector contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis);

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
  std::int64_t points_ = 0;
};

}  // namespace yand
