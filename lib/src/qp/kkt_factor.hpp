#pragma once

#include <memory>

#include "core/evaluator.hpp"
#include "linalg/sparse/ldl.hpp"
#include "qp/policy.hpp"

namespace yand {

/// Factorises [K Aᵀ; A −C] with K = S + B C Bᵀ + a diagonal, for any working set and in one fixed order.
///
/// Without pivoting that is stable only if both diagonal blocks are clear of zero. So the factor is that of a
/// slightly different matrix, and each solve is refined against the true one. Dependent rows do no harm. The
/// low-rank part of K is kept as further rows.
///
/// Eliminating the variables leaves A K⁻¹Aᵀ, whose condition is the square of A's. So where that costs
/// little, the factor has extended precision.
class KktFactor {
 public:
  /// `plan` is used if it is of the right size: that of another factor for this pattern and these rows, or
  /// that of the pattern alone if nothing is added to it.
  KktFactor(Evaluator& evaluator, const HessianPattern& pattern, const SparseRows& rows,
            const QpPolicy& numbers = {}, std::shared_ptr<const Elimination> plan = nullptr);

  [[nodiscard]] const SparseRows& rows() const { return rows_; }
  [[nodiscard]] const std::shared_ptr<const Elimination>& plan() const { return plan_; }
  /// The curvature that is typical of each variable, and then that against a move of each row.
  [[nodiscard]] const Vector& scaling() const { return scaling_; }

  /// `scaling` is the Hessian's diagonal scaling, and `least_share` is as in `scaling_among_rows`.
  void assign(const HessianValues& hessian, const Vector& scaling, double least_share = 1);
  /// Must follow a change to the values of the rows, and come before `assign`.
  void read_rows();
  /// With that Hessian alone.
  [[nodiscard]] Vector hessian_times(const Vector& v) const;
  /// H v − Aᵀy followed by A v, in one pass.
  [[nodiscard]] Vector times(const Vector& v, const Eigen::Ref<const Vector>& y) const;

  /// `diagonal` is what is added to K, and then C. An infinite entry takes its variable or row out. Returns
  /// how many negative eigenvalues the reduced Hessian has, or nothing if they are more than
  /// `tolerated`.
  std::optional<int> factor(const Vector& diagonal, int tolerated);
  /// In place, for the variables and then the rows. `tolerance` is on the relative residual.
  void solve(Vector& both, double tolerance = 1e-15) { solve(both, tolerance, true); }
  /// For a caller that corrects its own errors. While the factor has lately been far more accurate than it
  /// asks, most solves go unchecked.
  void solve_trustingly(Vector& both, double tolerance);
  /// The free variables less the working rows that the factor has found independent.
  [[nodiscard]] Index nullity() const { return nullity_; }
  [[nodiscard]] Index dependent_rows() const { return dependent_rows_; }
  /// The top left block of the inverse, on the Hessian's pattern.
  void invert(std::vector<double>& on_pattern);

  /// Of a factorisation, in products with the rows and their transpose.
  [[nodiscard]] double cost_in_passes() const;
  /// Gives later factors extended precision. Returns false if they have it, or if that would take too long.
  bool extend_precision();
  [[nodiscard]] bool has_extended_precision() const { return is_extended_; }

  const QpPolicy policy;
  /// Whether its factorisations are among those that a run reports.
  bool is_counted = true;

 private:
  [[nodiscard]] double work() const;
  void build_pattern();
  [[nodiscard]] Elimination choose_order() const;
  [[nodiscard]] std::optional<Elimination> plan_for_long_rows() const;
  void delay_rows(Elimination& plan) const;
  void mask_variables(const Vector& diagonal);
  void mask_rows(const Vector& diagonal);
  void multiply(const std::vector<double>& values, const Vector& v, Vector& product) const;
  void solve_unrefined(const Vector& b, Vector& x);
  void refine(const Vector& b, double tolerance, Vector& x);
  [[nodiscard]] const double* ordered(const Vector& v, Vector& buffer) const;
  void solve(Vector& both, double tolerance, bool is_checked);

  Evaluator& evaluator_;
  const HessianPattern& hessian_pattern_;
  const SparseRows& rows_;
  Index variables_;
  Index known_;  // the variables and rows, without those of the low-rank part
  HessianPattern pattern_;
  std::shared_ptr<const Elimination> plan_;
  bool is_extended_ = false;
  std::unique_ptr<Ldl> ldl_;
  std::vector<double> unmodified_;  // the matrix before anything is added or taken out
  std::vector<double> values_;      // and after
  Vector signs_;                    // that the pivots should have
  Vector scaling_;
  Vector in_use_;       // 1 or 0
  Vector pivot_sizes_;  // that the rows of values_ should have
  Vector weights_;      // that make those rows alike; empty until a solve is checked
  Vector added_;        // to the variables' pivots; empty for nothing
  Vector ordered_signs_;
  Index nullity_ = 0;
  Index dependent_rows_ = 0;
  double last_error_ = infinity;  // the relative residual of the last checked solve, before refinement
  int unchecked_ = 0;             // solves since then
};

/// The diagonal for `KktFactor::factor` that adds `shift` to the free variables, and `dual_regularization` to
/// the working rows, and takes out the rest.
Vector diagonal_for(const WorkingSet& working_set, const Vector& shift, double dual_regularization = 0);

/// A Hessian's scaling, with each entry raised to `share` of what is typical of the variables in the rows.
Vector scaling_among_rows(const SparseRows& rows, const Vector& scaling, double share);

}  // namespace yand
