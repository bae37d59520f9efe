#pragma once

#include <functional>
#include "core/formula.hpp"
#include "core/region.hpp"
#include "core/types.hpp"
#include "core/work_meter.hpp"
#include "support/deadline.hpp"
#include "support/threads.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

/// The solver's view of an objective: Eigen types, counted calls, and a look at the deadline before each.
/// With a region, f is NaN outside it, and derivatives are those within its face.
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

  /// The region must outlive all evaluations.
  void confine_to(Region& region);
  /// Null without constraints.
  [[nodiscard]] Region* region() const { return region_; }
  [[nodiscard]] bool holds_rows() const { return region_ != nullptr && region_->holds_rows(); }
  /// Whether a move ends on a bound that f falls away from with an infinite slope, as −√x does at 0. No
  /// minimiser is there, and no model of f leads away again.
  bool ends_on_cliff(const Vector& from, const Vector& to);
  [[nodiscard]] bool has_rows() const { return region_ != nullptr && region_->set.rows.count() > 0; }
  [[nodiscard]] bool admits(Vector x) const { return region_ == nullptr || region_->place(x); }
  /// The N of the papers.
  [[nodiscard]] Index dimension() const { return region_ != nullptr ? region_->dimension() : size(); }
  /// Those that neither f nor any row depends on.
  [[nodiscard]] std::span<const std::size_t> idle_variables() const {
    return region_ != nullptr ? idle_ : objective_.idle_variables();
  }
  /// As in `Region`. Without one, and for an empty vector, they do nothing.
  void restrict(Vector& v) const;
  void restrict_slopes(Vector& slopes) const;
  void restrict_at(const Vector& x, Vector& direction) const;
  /// The unit normal ν of the level set, within the face.
  [[nodiscard]] Vector unit_normal(const Point& point) const;
  /// Brings a point up to date with a new face.
  void refresh(Point& point);
  /// Gives a point a new id, so that nothing is remembered of it.
  void renew(Point& point) { point.id = points_++; }
  /// H v within the face, from a product with all of H.
  void multiply_on_face(const double* v, double* product,
                        const std::function<void(const Vector&, Vector&)>& multiply) const;
  bool whole_hessian_diagonal(const Vector& x, Vector& diagonal);
  void whole_hessian_product(const Vector& x, const Vector& v, Vector& product);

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
    Vector whole_gradient;  ///< under constraints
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

  double constraint_error(const Vector& x);
  [[nodiscard]] WorkMeter meter();
  /// Calls derive(point), which returns its results. On a bound they may not be finite, though f is.
  /// From then on, derivatives are taken a hair inside the bounds.
  template <class Derive>
  void derive_at(const Vector& x, const Derive& derive);

  Objective& objective_;
  Region* region_ = nullptr;
  std::vector<std::size_t> idle_;
  bool derives_inside_ = false;
  Rounding rounding_;
  Vector spare_error_;
  std::int64_t points_ = 0;
};

}  // namespace yand
