#pragma once

#include "core/evaluator.hpp"
#include "eval/constraints/lagrangian.hpp"
#include "nonlinear/newton/iterate.hpp"
#include "nonlinear/newton/policy.hpp"

namespace yand::nonlinear {

/// The bounds, and the linear rows that amount to one. Those keep their numbers, with empty rows between
/// them.
Constraints only_bounds(const Constraints& constraints);

double largest_of(const auto& entries) { return entries.size() > 0 ? entries.cwiseAbs().maxCoeff() : 0.0; }

/// What a move of each variable is measured against.
Vector sizes_of(const auto& x) { return x.cwiseAbs().cwiseMax(1); }

/// A problem with nonlinear constraints: its functions, its limits, and the units in which it is measured.
///
/// Nothing is rescaled, since Newton's step does not depend on the units of f or of a row. The units enter
/// only where sizes are compared.
class Program {
 public:
  /// All arguments must outlive this. Throws InputError, and `Stopped`.
  Program(Objective& f, const Constraints& given, const Options& settings, const NonlinearPolicy& numbers,
          const Deadline& deadline);

  [[nodiscard]] Index variables() const { return objective.size(); }
  [[nodiscard]] Index rows() const { return pattern().count(); }
  [[nodiscard]] bool is_small() const { return variables() <= sizes::small; }
  [[nodiscard]] const SparseRows& pattern() const { return rows_.pattern(); }
  /// The bounds, and the linear rows with one variable, which are kept as bounds.
  [[nodiscard]] const FeasibleSet& bounds() const { return bounds_; }
  [[nodiscard]] Evaluations counts() const;

  /// Until this is called, evaluations ignore the deadline.
  void set_deadline();

  /// Fills in f, c and their gradients from v. Returns whether all are finite.
  bool evaluate(Iterate& point);
  /// f and c alone.
  bool evaluate_values(Iterate& point);
  /// Makes `lagrangian` the one of these multipliers.
  void set_multipliers(const Vector& y, double objective_weight) {
    lagrangian_.set_multipliers(y, objective_weight);
  }

  /// weight · ∇f − Jᵀy
  [[nodiscard]] Vector lagrangian_gradient(const Iterate& point, double objective_weight = 1) const;
  /// |∇f| + |J|ᵀ|y|, which bounds what is added up in that.
  [[nodiscard]] Vector gradient_sizes(const Iterate& point) const;
  [[nodiscard]] Vector jacobian_times(const Iterate& point, const Vector& move) const;
  [[nodiscard]] Residual residual(const Iterate& point, const Formulation& formulation, double mu,
                                  double objective_weight = 1) const;
  /// The largest part of a residual, in the program's units.
  [[nodiscard]] double error(const Residual& residual, const Iterate& point) const;
  /// By how much each row is outside its limits.
  [[nodiscard]] Vector violations(const Vector& c) const;
  /// Whether the rows are within their limits, to a tolerance that a far point cannot widen beyond rounding.
  [[nodiscard]] bool is_feasible(const Iterate& point) const;
  /// For each row, the least of its unit, its first unit and its slope at the point. A violation that is
  /// small in these is small in any sense.
  [[nodiscard]] Vector strict_row_units(const Iterate& point) const;
  /// The most by which a point breaks one of the given constraints, in that one's units.
  [[nodiscard]] double violation(const Iterate& point) const;
  /// The norm of the projected KKT residual, as in `FeasibleSet::residual`.
  [[nodiscard]] double projected_residual(const Iterate& point) const;

  /// Bounds on the rounding errors at a point.
  struct Noise {
    double f = 0;
    Vector gradient;  ///< of the Lagrangian
    Vector rows;
  };
  Noise noise_at(const Iterate& point);
  Vector row_noise_at(const Iterate& point);

  /// From the gradients at the start and beside it.
  void choose_units(const Iterate& start);
  /// Follows the sizes of x and of the gradients. Returns whether the unit of f or of a row has changed.
  bool adapt_units(const Iterate& point);
  [[nodiscard]] auto first_row_units() const { return first_units_.head(rows()); }
  [[nodiscard]] double first_f_unit() const { return first_units_[rows()]; }
  [[nodiscard]] auto row_weights() const { return weights.tail(rows()); }
  /// The largest of these multipliers of the rows, in units.
  [[nodiscard]] double multiplier_size(const Vector& y) const {
    return largest_of(y.cwiseQuotient(row_weights())) / f_unit;
  }
  /// Whether x has become much larger than at the start.
  [[nodiscard]] bool has_grown(const Iterate& point) const;
  /// The largest entry of a move of x, relative to its variable.
  [[nodiscard]] double relative_size(const Vector& move, const Iterate& point) const;

  const Constraints& constraints;
  const Options& options;
  const NonlinearPolicy& policy;
  Evaluator objective;
  /// Of v. A row that is kept as a bound has none.
  Box box;
  /// Where the units were chosen.
  Vector first_x;
  /// A typical size of the gradient.
  double f_unit = 1;
  /// The reciprocal of the unit of each of v. Only the rows have units other than 1.
  Vector weights;

 private:
  /// The largest slope of each row and then of f, without the fixed variables.
  [[nodiscard]] Vector gradient_norms(const Iterate& point) const;
  /// The size of a row's larger finite limit, or 0.
  [[nodiscard]] double limit_size(Index row) const;

  const Deadline& deadline_;
  Constraints as_bounds_;
  FeasibleSet bounds_;
  RowFunction rows_;
  Lagrangian lagrangian_;
  Vector first_units_;  // of the rows, and then of f
  Vector reach_;
  Point scratch_;

 public:
  /// For its second and third derivatives.
  Evaluator lagrangian;
};

}  // namespace yand::nonlinear
