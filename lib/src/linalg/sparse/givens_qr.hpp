#pragma once

#include <vector>

#include "core/formula_function.hpp"
#include "core/types.hpp"

namespace yand {

/// Residuals at a point, and their Jacobian by rows. Within a row the columns are in no particular order.
struct Linearization {
  /// Returns false if the function has no Jacobian.
  bool assign(FormulaFunction& function, ConstSpan x, const Deadline& deadline);

  std::vector<double> residuals;
  std::vector<std::size_t> row_start;
  std::vector<int> columns;
  std::vector<double> slopes;
};

/// J = Q R for a sparse Jacobian, by George and Heath's method: each row in turn is rotated into R, and Q is
/// applied to the residuals and not kept. R hides that columns are scaled to one length and reordered.
class GivensQr {
 public:
  /// The most entries that are rotated for a Jacobian with this many.
  static double allowed_work(double entries);

  /// `order` is the original index of each column, or empty. Returns false if J is not finite, or if R fills
  /// in so much that the work would be out of proportion.
  bool factor(const Linearization& linear, Index size, const std::vector<int>& order,
              const Deadline& deadline);

  /// Whether no column depends on the others, to within rounding error. The solves leave out one that does.
  [[nodiscard]] bool has_full_rank() const { return full_rank_; }
  /// The leading part of Qᵀr.
  [[nodiscard]] const Vector& rotated_residuals() const { return rotated_; }
  /// R⁻¹z
  [[nodiscard]] Vector solve(Vector z) const;
  /// R⁻ᵀb
  [[nodiscard]] Vector solve_transposed(const Vector& b) const;

 private:
  struct Entry {
    int column;
    double value;
  };
  using Row = std::vector<Entry>;  // by ascending column

  bool measure_columns(const Linearization& linear, Index size);
  void rotate_in(double residual);
  void drop_dependent_columns();

  std::vector<int> position_;  // of each original column
  Vector lengths_;
  std::vector<Row> rows_;  // of R; empty where there is none
  Vector rotated_;
  Row incoming_, upper_, lower_;
  double work_ = 0;
  bool full_rank_ = false;
};

}  // namespace yand
