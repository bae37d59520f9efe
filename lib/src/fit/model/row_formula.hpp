#pragma once

#include <algorithm>
#include <vector>

#include "core/types.hpp"
#include "eval/symbolic/symbolic.hpp"
#include "yand/fit.hpp"

namespace yand {

/// A formula's value in each row of a table, and its slopes by some of its variables. The objective's own
/// kernels give only sums over the rows.
class RowFormula {
 public:
  RowFormula(const Graph& graph, NodeId top, const std::vector<Index>& slopes = {});

  /// A bound on the formula's rounding error, in units of ε/2, with that of its variables.
  static RowFormula rounding(const Graph& graph, NodeId top);

  /// One row for each of `count` rows of the columns. The value comes first, and then the slopes.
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
  /// The operations for each row.
  [[nodiscard]] Index work() const { return std::ssize(steps_); }

  /// For each slope, the variables that it depends on.
  [[nodiscard]] std::vector<std::vector<bool>> dependence(Index variables) const;

 private:
  RowFormula() = default;
  void schedule(const Symbolic& symbolic);
  void run(NodeId id, Index count);

  Graph steps_;
  std::vector<bool> varies_;  // from row to row
  std::vector<NodeId> outputs_;
  Matrix registers_;
};

/// 0, 1, …, count − 1.
std::vector<Index> all_indices(Index count);

}  // namespace yand
