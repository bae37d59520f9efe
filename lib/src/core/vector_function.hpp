#pragma once

#include <vector>

#include "support/deadline.hpp"
#include "yand/objective.hpp"

namespace yand {

/// Where a Jacobian can be nonzero, by rows. Within a row the columns are distinct, and in no order.
struct JacobianPattern {
  std::vector<int> row_start{0};
  std::vector<int> columns;
};

/// A smooth function c(x) with several rows, such as the residuals of a sum of squares. A row is NaN outside
/// its domain. One object serves one thread at a time.
class VectorFunction {
 public:
  virtual ~VectorFunction() = default;

  /// The number of variables.
  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual std::size_t rows() const = 0;
  virtual void values(ConstSpan x, Span c) = 0;

  /// The same at every x. Null if the Jacobian would take more work than this function allows.
  virtual const JacobianPattern* jacobian_pattern(const Deadline& deadline) = 0;
  /// Writes c, and the Jacobian in the order of its pattern. There must be one.
  virtual void linearize(ConstSpan x, Span c, Span jacobian, const Deadline& deadline) = 0;

  /// Σ w_i c_i, for the higher derivatives. Every call gives new weights to the same object.
  virtual Objective& weighted_sum(ConstSpan weights) = 0;
};

}  // namespace yand
