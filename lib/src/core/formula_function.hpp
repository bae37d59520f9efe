#pragma once

#include "support/deadline.hpp"
#include "yand/vector_function.hpp"

namespace yand {

/// A vector function that was compiled from a formula, such as the residuals of a sum of squares.
class FormulaFunction : public VectorFunction {
 public:
  /// Rows that share a long chain take long to differentiate. That throws `Stopped` at this deadline.
  virtual void set_deadline(const Deadline& deadline) = 0;
  /// False if the Jacobian would take more work than this function allows. It must not be asked for then.
  virtual bool has_jacobian() = 0;
};

}  // namespace yand
