#pragma once

#include <utility>
#include <vector>

#include "eval/dense_blocks.hpp"
#include "eval/grouped_terms.hpp"
#include "yand/objective.hpp"

namespace yand {

/// Where the Lagrangian's second derivatives are stored. One array holds, in order:
///   S, by x and x, on the pattern;
///   the dense blocks, which are then added into S;
///   A, by x and w, which is ∂u/∂x, dense;
///   X, by x and u, dense, if any term has such entries;
///   the entries of C, by u and u.
/// The Hessian of f is S + A C Aᵀ + X Aᵀ + A Xᵀ.
struct HessianLayout {
  /// Also fills each group's table of entries.
  explicit HessianLayout(GroupedTerms& terms);

  [[nodiscard]] std::size_t blocks_start() const { return pattern.rows.size(); }
  [[nodiscard]] std::size_t jacobian_start() const { return blocks_start() + blocks.length(); }
  [[nodiscard]] std::size_t cross_start() const { return jacobian_start() + block_length; }
  [[nodiscard]] std::size_t core_start() const { return cross_start() + (has_cross ? block_length : 0); }
  [[nodiscard]] std::size_t length() const { return core_start() + core_entries.size(); }

  /// Its rank is zero when there are too many sums to keep apart; it is then dense and holds all of H.
  HessianPattern pattern;
  DenseBlocks blocks;
  std::size_t block_length = 0;  ///< variables × sums
  bool has_cross = false;
  std::vector<std::pair<int, int>> core_entries;
};

HessianOutline outline_hessian(const GroupedTerms& terms);

/// Whether second derivatives can be written out symbolically at a bearable cost.
bool is_narrow(const Group& group);

}  // namespace yand
