#pragma once

#include "core/feasible_set.hpp"
#include "fit/model/fit_model.hpp"
#include "fit/model/row_formula.hpp"
#include "fit/search/sample.hpp"
#include "fit/statistics/linear_constraint.hpp"
#include "fit/statistics/loss.hpp"
#include "support/deadline.hpp"

namespace yand {

/// Values for the parameters, and how well they fit a sample.
struct Guess {
  Vector x;
  double cost = infinity;  ///< infinite where the model is undefined
  Vector residuals;        ///< in units of sigma
  double damping = 1e-2;   ///< relative to the squares of the Jacobian's columns
  bool has_rounding_margin = false;
  bool has_converged = false;
};

/// Improves guesses by variable projection (Golub and Pereyra): the linear parameters are solved for at every
/// point, and the others take Levenberg–Marquardt steps. A step costs microseconds, and proves nothing: the
/// verdict is the solver's.
class VariableProjection {
 public:
  VariableProjection(const FitModel& model, const Constraints& constraints, Sample sample, LossFunction loss,
                     const Deadline& deadline);

  /// Moves x within the constraints, and solves for its linear parameters. A robust loss starts from the
  /// weights of `residuals`, if there are any.
  Guess complete(Vector x, const Vector& residuals = {});
  /// It ends early at the deadline, or once the work allowed for it is done.
  /// The `fixed` parameters, which must not be linear, stay where they are.
  void refine(Guess& guess, int steps, const std::vector<Index>& fixed = {});
  /// Adds as much to the cost as rounding error could have taken off it, once. Terms that cancel, or a phase
  /// of 1e14, make noise, and some noise happens to fit.
  void add_rounding_margin(Guess& guess);

  [[nodiscard]] const Sample& sample() const { return sample_; }
  [[nodiscard]] bool is_linear(Index j) const { return std::ranges::count(linear_, j) > 0; }
  [[nodiscard]] const std::vector<Index>& nonlinear() const { return nonlinear_; }
  /// The nonlinear parameters of each term of the model that has any.
  [[nodiscard]] const std::vector<std::vector<Index>>& terms() const { return terms_; }
  /// The pairs of those terms that have equally many.
  [[nodiscard]] std::vector<std::pair<std::size_t, std::size_t>> like_terms() const;
  /// With the nonlinear parameters of such a pair in each other's places.
  [[nodiscard]] Vector exchanged(Vector x, std::pair<std::size_t, std::size_t> pair) const;
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  /// Differences in cost below this are rounding error, or what is left when refining stops.
  [[nodiscard]] double resolution(double cost) const;
  /// The number of constraints that x violates.
  [[nodiscard]] double violation(const Vector& x) const;
  /// Allows about this many more operations. They are counted, not timed, so that a fit can be repeated.
  void allow(double work) { work_left_ = work; }
  [[nodiscard]] bool may_go_on() const { return work_left_ > 0 && !is_stopped(); }
  /// At the deadline even the work that ends a search is dropped, and the best guess so far is taken.
  [[nodiscard]] bool is_stopped() const { return deadline_.has_passed(); }

  LossFunction loss;

 private:
  void move_inside(Vector& x) const;
  [[nodiscard]] Vector row_weights(const Vector& residuals) const;
  /// Adds to these parameters the δ that minimises ‖A δ − b‖, with the constraints that it would violate made
  /// active. `system` is [A b].
  void solve_within(Matrix system, const std::vector<Index>& parameters, Vector& x) const;
  Matrix evaluate(RowFormula& formula, const Vector& x);

  Sample sample_;
  std::vector<LinearConstraint> constraints_;
  Box bounds_;
  std::vector<Index> linear_;
  std::vector<Index> nonlinear_;
  std::vector<Index> all_;  // the linear ones first
  std::vector<std::vector<Index>> terms_;
  RowFormula basis_;
  RowFormula jacobian_;
  RowFormula rounding_;
  const Deadline& deadline_;
  double cost_tolerance_;
  double largest_amplitude_;
  double work_left_;
};

}  // namespace yand
