#pragma once

#include <vector>

#include "linalg/sparse/elimination.hpp"

namespace yand {

/// Consecutive columns of L that share their rows, and so form a dense panel.
struct Supernode {
  int first = 0;
  int width = 0;
  int height = 0;
  int first_child = -1;
  int sibling = -1;
  int share = 0;           ///< of those in `Supernodes::shares`
  std::size_t rows = 0;    ///< where its rows begin
  std::size_t panel = 0;   ///< where its panel begins in the factor
  std::size_t update = 0;  ///< where its update matrix waits for its parent

  [[nodiscard]] int rest() const { return height - width; }
};

/// The symbolic multifrontal factorisation.
struct Supernodes {
  Supernodes(const Elimination& plan, int threads);

  std::vector<Supernode> nodes;  ///< in postorder
  /// The nodes of each thread, which are whole subtrees, and last the top. With one thread, all is top.
  std::vector<std::vector<int>> shares;
  std::vector<int> rows;
  /// Beside `rows`: for a row below the panel's own columns, its position among the parent's rows.
  std::vector<int> in_parent;
  /// For each entry of the reordered matrix, its position among its supernode's rows.
  std::vector<int> entry_rows;
  std::size_t factor_length = 0;
  std::size_t update_length = 0;
  int tallest = 0;
};

}  // namespace yand
