#pragma once

#include "core/formula.hpp"
#include "core/types.hpp"
#include "support/deadline.hpp"
#include "support/threads.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

/// The solver's view of an objective: Eigen types, counted calls, and a look at the deadline before each.
/// Throws InputError where an objective returns arrays that do not fit its size.
class Evaluator {
 public:
  explicit Evaluator(Objective& objective);
  ~Evaluator() { set_deadline({}); }
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  /// Also gives it to the objective, for as long as this lives.
  void set_deadline(const Deadline& until);

  [[nodiscard]] Index size() const { return static_cast<Index>(objective_.size()); }
  [[nodiscard]] Objective& objective() const { return objective_; }

  /// Null for an objective of the caller's own.
  [[nodiscard]] Formula* formula() const;

  double value(const Vector& x);
  /// Fills in f and g from x. Returns whether all are finite.
  bool evaluate(Point& point);
  void hessian_product(const Vector& x, const Vector& v, Vector& product);
  void hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products);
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
  /// The bound for f if it has been measured at this point, and otherwise 0.
  [[nodiscard]] double known_error(const Point& point) const {
    return rounding_.point == point.id ? rounding_.f : 0;
  }
  bool gradient_is_noise(const Point& point);
  /// The bound for f alone, at any x. It leaves the last `rounding` as it is.
  double value_error(const Vector& x, double f);

  Evaluations counts;
  Deadline deadline;
  /// For the linear algebra. An objective has threads of its own.
  ThreadTeam team;

 private:
  double measure_rounding(const Vector& x, double f, Vector& gradient_error);

  Objective& objective_;
  Rounding rounding_;
  Vector spare_error_;
  std::int64_t points_ = 0;
};

}  // namespace yand
