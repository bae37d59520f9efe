#pragma once

#include <vector>

#include "newton/assembled_hessian.hpp"

namespace yand {

/// Groups of variables that no entry of the Hessian joins. f is then a sum of one function for each, and one
/// shift or one step length for all would let the worst hold back the rest.
class Blocks {
 public:
  /// None unless the problem is large and falls apart into small blocks.
  explicit Blocks(const HessianPattern& pattern);

  [[nodiscard]] Index count() const { return start_.empty() ? 0 : std::ssize(start_) - 1; }
  /// The block of each variable.
  [[nodiscard]] const std::vector<int>& owners() const { return owners_; }

  /// For each variable, the least eigenvalue of its block relative to the scaling, but at most 0.
  [[nodiscard]] Vector negative_curvatures(const AssembledHessian& hessian) const;

 private:
  std::vector<int> owners_;
  std::vector<int> members_;  // block by block, ascending in each
  std::vector<int> start_;
  std::vector<int> rank_in_block_;
};

}  // namespace yand
