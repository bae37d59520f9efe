#pragma once

#include <algorithm>
#include <vector>

#include "core/types.hpp"
#include "eval/vector_function.hpp"
#include "yand/fit.hpp"

namespace yand {

/// A formula's value in each row of a table, and its partials by some of its variables, as dense columns.
/// It is compiled as a vector function for one stretch of rows, into which each stretch is copied in turn.
class RowFormula {
 public:
  RowFormula(const Graph& graph, NodeId top, const std::vector<Index>& differentiated = {});

  /// A bound on the formula's rounding error, in units of ε/2, with that of its variables.
  static RowFormula rounding(const Graph& graph, NodeId top);

  /// One row for each of `count` rows of the columns. The value comes first, and then the partials.
  void evaluate(const Vector& x, const std::vector<DataColumn>& columns, Index first, Index count,
                Matrix& out);
  /// The same for the first `count` rows, in blocks that fit the cache. Calls `visit(first row, block)`.
  template <class Visit>
  void in_blocks(const Vector& x, const std::vector<DataColumn>& columns, Index count, const Visit& visit) {
    constexpr Index block = 1024;
    Matrix values;
    for (Index first = 0; first < count; first += block) {
      evaluate(x, columns, first, std::min(block, count - first), values);
      visit(first, values);
    }
  }
  /// The operations for each row in the last evaluation.
  [[nodiscard]] Index work() const { return static_cast<Index>(function_->last_work() / function_->rows()); }

 private:
  void compile(const Vector& x, std::size_t columns, Index rows);
  void write_partials(const Vector& x, Eigen::Ref<Matrix> out);

  Loop body_;
  std::vector<Index> differentiated_;
  bool bounds_rounding_ = false;
  std::unique_ptr<CompiledVectorFunction> function_;
  std::vector<Index> fixed_;  // the variables that it reads as columns, after those of the table

  Vector values_;
  Matrix jacobian_;  // a column for each row
};

/// 0, 1, …, count − 1.
std::vector<Index> all_indices(Index count);

}  // namespace yand
