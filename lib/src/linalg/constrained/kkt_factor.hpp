#pragma once

#include <memory>

#include "core/evaluator.hpp"
#include "linalg/sparse/ldl.hpp"

namespace yand {

/// Factorises [K Aᵀ; A −C] with K = S + B C Bᵀ + a diagonal, for any face and in one fixed order.
///
/// Without pivoting that is stable only if both diagonal blocks are clear of zero. So the factor is that of a
/// slightly different matrix, and each solve is refined against the true one. Dependent rows do no harm. The
/// low-rank part of K is held as further rows.
///
/// Eliminating the variables leaves A K⁻¹Aᵀ, whose condition is the square of A's. So where that costs
/// little, the factor has twice the digits.
class KktFactor {
 public:
  /// `plan` may be that of the pattern alone, to be used if nothing is added to it.
  KktFactor(Evaluator& evaluator, const HessianPattern& pattern, const SparseRows& rows,
            const Elimination* plan = nullptr);

  [[nodiscard]] Index variables() const { return variables_; }
  [[nodiscard]] const SparseRows& rows() const { return rows_; }
  [[nodiscard]] const Elimination& plan() const { return plan_; }
  /// The curvature that is typical of each variable, and then that against a move of each row.
  [[nodiscard]] const Vector& stiffness() const { return stiffness_; }

  /// `scale` is the size of each row of the Hessian, and `least_share` is as in `scale_among_rows`.
  void assign(const HessianValues& hessian, const Vector& scale, double least_share = 1);
  /// With that Hessian alone.
  [[nodiscard]] Vector hessian_times(const Vector& v) const;

  /// `diagonal` is what is added to K, and then C. An infinite entry takes its variable or row out. Returns
  /// how many negative eigenvalues K has on the plane of the rows, or nothing if they are more than
  /// `tolerated`.
  std::optional<int> factor(const Vector& diagonal, int tolerated);
  /// In place, for the variables and then the rows. `tolerance` is on the residual, relative to the right
  /// side.
  void solve(Vector& both, double tolerance = 1e-15);
  /// The top left block of the inverse, on the Hessian's pattern.
  void invert(std::vector<double>& on_pattern);

  /// Gives later factors twice the digits. Returns false if they have them, or if that would take too long.
  bool sharpen();

  /// Whether its factorisations are among those that a run reports.
  bool is_counted = true;

 private:
  [[nodiscard]] double work() const;
  void build_pattern();
  void choose_order();
  [[nodiscard]] Vector regularization(const Vector& diagonal);
  void multiply(const std::vector<double>& values, const Vector& v, Vector& product) const;
  void solve_roughly(const Vector& b, Vector& x);
  void refine(const Vector& b, double tolerance, Vector& x);
  [[nodiscard]] Vector ordered(const Vector& v) const;

  Evaluator& evaluator_;
  const HessianPattern& hessian_pattern_;
  const SparseRows& rows_;
  Index variables_;
  Index known_;  // the variables and rows, without those of the low-rank part
  HessianPattern pattern_;
  Elimination plan_;
  bool is_precise_ = false;
  std::unique_ptr<Ldl> ldl_;
  std::vector<double> whole_;   // the matrix before anything is added or taken out
  std::vector<double> values_;  // and after
  Vector signs_;                // that the pivots should have
  Vector stiffness_;
  Vector in_use_;   // 1 or 0
  Vector scale_;    // of the rows of values_
  Vector weights_;  // that make those rows alike
  Vector buffer_;
};

/// Row sizes for a Hessian, in which a variable is at least about as stiff as those that it shares rows with.
/// `share` is the least part of that typical stiffness which any is given.
Vector scale_among_rows(const SparseRows& rows, const Vector& scale, double share);

}  // namespace yand
