#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "yand/objective.hpp"

namespace yand {

/// Where a Jacobian can be nonzero, by rows. Within a row the columns are distinct, and in any order.
struct JacobianPattern {
  std::vector<int> row_start{0};
  std::vector<int> columns;

  static JacobianPattern dense(std::size_t rows, std::size_t size);
};

/// A smooth function c(x) with several rows, such as the left sides of constraints. Only `size`, `rows`,
/// `values` and `linearize` must be written. A row is NaN outside its domain. One object serves one thread at
/// a time.
class VectorFunction {
 public:
  VectorFunction() = default;
  virtual ~VectorFunction() = default;
  /// A copy makes its own defaults, since these refer to their owner.
  VectorFunction(const VectorFunction& /*other*/) {}
  VectorFunction& operator=(const VectorFunction&) = delete;

  /// The number of variables.
  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual std::size_t rows() const = 0;
  virtual void values(ConstSpan x, Span c) = 0;
  /// Writes c, and the Jacobian in the order of its pattern.
  virtual void linearize(ConstSpan x, Span c, Span jacobian) = 0;

  /// The same at every x. By default it is dense, with each row's columns in ascending order.
  virtual const JacobianPattern& jacobian_pattern();
  /// Σ w_i c_i, for the higher derivatives. Every call gives new weights to the same object, whose Hessian's
  /// pattern must not depend on them. The default takes differences of the Jacobian.
  virtual Objective& weighted_sum(ConstSpan weights);
  /// Writes a bound on the rounding error of each row. Returns false if there is none.
  virtual bool rounding_errors(ConstSpan /*x*/, Span /*errors*/) { return false; }

  /// A copy for another thread. Without one, several starts run one after another.
  [[nodiscard]] virtual std::unique_ptr<VectorFunction> clone() const { return nullptr; }

 private:
  JacobianPattern dense_pattern_;
  std::vector<double> weights_;
  std::unique_ptr<Objective> weighted_sum_;
};

}  // namespace yand
