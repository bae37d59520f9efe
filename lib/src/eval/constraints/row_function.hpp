#pragma once

#include <memory>
#include <vector>

#include "core/sparse_rows.hpp"
#include "support/deadline.hpp"
#include "yand/constraints.hpp"

namespace yand {

class CompiledVectorFunction;

/// The left sides A x + c(x) of all rows, with one Jacobian for all their parts.
class RowFunction {
 public:
  /// The constraints must be valid, and outlive this. Throws InputError for a Jacobian's pattern that is not.
  RowFunction(const Constraints& constraints, Index variables, const Deadline& deadline = {},
              int threads = 1);
  ~RowFunction();
  RowFunction(const RowFunction&) = delete;
  RowFunction& operator=(const RowFunction&) = delete;

  /// The Jacobian's pattern, with the entries of A as its values.
  [[nodiscard]] const SparseRows& pattern() const { return linear_; }
  void set_deadline(const Deadline& deadline);

  void values(const Vector& x, Vector& c);
  /// `jacobian` is in the order of the pattern.
  void linearize(const Vector& x, Vector& c, std::vector<double>& jacobian);
  /// Bounds that of each row, at a point with this Jacobian.
  Vector rounding_errors(const Vector& x, const std::vector<double>& jacobian);
  /// Those of the nonlinear parts. They are the same objects after every call.
  std::vector<Objective*> weighted_sums(const Vector& weights);

 private:
  struct Part {
    VectorFunction* function;
    Index first_row;
    std::vector<int> places;  ///< of its Jacobian's entries in the whole
  };

  void merge_patterns(const Constraints& constraints, Index variables);
  void add_values(const Part& part, Vector& c) const;

  std::unique_ptr<CompiledVectorFunction> formulas_;
  std::vector<Part> parts_;
  SparseRows linear_;
  std::vector<double> part_values_;
};

/// The constraints with each nonlinear row replaced by its tangent at x. Throws InputError if a row or its
/// gradient is not finite there.
Constraints linearized(const Constraints& constraints, ConstSpan x);

}  // namespace yand
