#pragma once

#include "core/feasible_set.hpp"
#include "core/formula.hpp"
#include "core/types.hpp"
#include "core/work_meter.hpp"
#include "support/deadline.hpp"
#include "support/threads.hpp"
#include "yand/objective.hpp"
#include "yand/result.hpp"

namespace yand {

/// How far inside a bound of zero a derivative is taken that is not finite on it. A root's third one is
/// finite there.
constexpr double hair = 1e-60;

/// The nearest point that lies on no bound, unless its variable is fixed. `hairs` is as in `Evaluator::Tips`.
Vector just_inside(const Box& box, const Vector& hairs, Vector x);

/// The solver's view of an objective: Eigen types, counted calls, and a look at the deadline before each.
/// Throws InputError where an objective returns arrays that do not fit its size.
class Evaluator {
 public:
  /// Points get their ids from `first_id` upwards.
  explicit Evaluator(Objective& objective, std::int64_t first_id = 0);
  ~Evaluator() { set_deadline({}); }
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  /// Also gives it to the objective, for as long as this lives.
  void set_deadline(const Deadline& until);
  /// From now on no derivative is taken outside these, which must outlive all evaluations.
  void set_bounds(const Box& bounds);
  /// Whether derivatives on a bound are taken a hair inside it, because they are not finite there or have a
  /// kink.
  [[nodiscard]] bool derives_inside() const { return derives_inside_; }

  [[nodiscard]] Index size() const { return static_cast<Index>(objective_.size()); }
  [[nodiscard]] Objective& objective() const { return objective_; }
  /// Null for an objective of the caller's own.
  [[nodiscard]] Formula* formula() const;
  /// A value of the objective in the user's own sense.
  [[nodiscard]] double reported(double f) const {
    return (objective_.negated() ? -1 : 1) * (f + objective_.offset()) + 0.0;  // never −0
  }
  /// Gives a point a new id, so that no cache knows it.
  void renew(Point& point) { point.id = next_id_++; }

  double value(const Vector& x);
  /// Fills in f and g from x. Returns whether all are finite.
  bool evaluate(Point& point);
  /// Away from each bound that x is on, with no hair; 0 for the other variables, and where f is undefined.
  Eigen::ArrayXd inward_slopes(const Vector& x);
  /// Whether a move ends on a bound that f decreases away from with an infinite slope, as −√x does at 0. No
  /// minimiser is there, and no model of f leads away again.
  bool ends_at_infinite_slope(const Vector& from, const Vector& to);

  void hessian_product(const Vector& x, const Vector& v, Vector& product);
  /// For use without bounds.
  void hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products);
  void third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product);
  /// Whether the objective has a `third_product` of its own. It is asked for one that costs the default
  /// nothing.
  bool has_third_derivatives(const Vector& x);
  bool restrict_to_line(const Vector& x, const Vector& d, std::vector<double>& coefficients);
  const HessianPattern& hessian_pattern();
  void hessian(const Vector& x, const HessianPattern& pattern, HessianValues& values);
  /// False if the objective has no cheap one.
  bool hessian_diagonal(const Vector& x, Vector& diagonal);
  Vector contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis);
  /// Returns a bound on the rounding error of f, and writes those of the gradient.
  double rounding_error(const Vector& x, double f, Vector& gradient_error);

  /// While one lives for a point at `gauss_newton_site`, Hessians and their products are those of the
  /// Gauss–Newton matrix.
  class GaussNewtonScope {
   public:
    GaussNewtonScope(Evaluator& evaluator, const Point& point);
    ~GaussNewtonScope();
    GaussNewtonScope(const GaussNewtonScope&) = delete;
    GaussNewtonScope& operator=(const GaussNewtonScope&) = delete;

   private:
    FormulaObjective* objective_;
  };
  bool has_gauss_newton_matrix();
  /// The site of the point, if any, at which that matrix stands in for H in the Newton system.
  std::optional<std::int64_t> gauss_newton_site;

  /// Where terms such as √(xy) have all their variables on bounds.
  struct Tips {
    std::vector<Index> variables;  ///< their rows of the Hessian mean nothing, and are given as zero
    Vector
        hairs;  ///< how many each variable is inside; empty for one. The ratios choose among the subgradients
  };
  Tips tips;
  Evaluations counts;
  Deadline deadline;
  /// For the linear algebra. An objective has threads of its own.
  ThreadTeam team;

 private:
  [[nodiscard]] WorkMeter meter() { return {counts, deadline, bounds_}; }
  [[nodiscard]] Vector clamped(const Vector& x) const { return bounds_ != nullptr ? bounds_->clamp(x) : x; }
  void limit_to_scatter(const Vector& x, double& f_error, Vector& gradient_error);
  /// Calls derive(point), which returns its results. On a bound they may not be finite, though f is.
  /// From then on, derivatives are taken a hair inside the bounds.
  template <class Derive>
  void derive_at(const Vector& x, const Derive& derive);

  Objective& objective_;
  const Box* bounds_ = nullptr;
  bool derives_inside_ = false;
  std::int64_t next_id_;
};

}  // namespace yand
