#pragma once

#include <vector>

#include "linalg/sparse/pivots.hpp"
#include "support/deadline.hpp"
#include "support/dense_kernels.hpp"
#include "support/threads.hpp"

namespace yand {

/// The leading `width` columns of a dense symmetric matrix with `height` rows, lower triangle only.
/// Once factorised they hold L, with D on the diagonal.
struct Front {
  dense::View panel;
  dense::Index height;
  dense::Index width;
  const int* rows;  ///< the global index of each row
};

class FrontKernels {
 public:
  /// Large products are shared with the team, if there is one.
  explicit FrontKernels(ThreadTeam* team = nullptr) : team_(team) {}

  /// Factorises the panel and subtracts L D Lᵀ from `update`, the rest of the matrix.
  /// Returns false if the pivots stopped it.
  bool factor(const Front& front, dense::View update, Pivots& pivots, const Deadline& deadline);

  /// Given the trailing block of the inverse, in both triangles, fills in the rest of it.
  void invert(const Front& front, dense::View inverse, const Deadline& deadline);

 private:
  ThreadTeam* team_;
  std::vector<double> scratch_;
};

}  // namespace yand
