#pragma once

#include <vector>

#include "core/types.hpp"
#include "support/threads.hpp"
#include "yand/objective.hpp"

namespace yand {

/// A symmetric matrix by its diagonals. The Hessian of a grid has a few, and a product along them needs no
/// indices. Entries on diagonals that are mostly empty are listed one by one.
class Diagonals {
 public:
  explicit Diagonals(const HessianPattern& pattern);

  /// Of one product, in numbers read.
  [[nodiscard]] double product_work() const;

  /// `entries` are in the order of the pattern.
  void assign(const std::vector<double>& entries);
  void multiply(const double* v, double* product, ThreadTeam& team) const;

 private:
  /// The entries (column + offset, column) for the columns from `first` to before `end`.
  struct Diagonal {
    Index offset = 0;
    Index first = 0;
    Index end = 0;
    Index start = 0;  ///< in `values_`
  };

  struct Stray {
    int row;
    int column;
    double value;
  };

  void multiply_rows(Index first, Index end, const double* v, double* product) const;

  const HessianPattern& pattern_;
  std::vector<Diagonal> diagonals_;
  std::vector<int> by_offset_;  // the number of each diagonal, or −1
  Index length_ = 0;
  Index stray_count_ = 0;
  std::vector<double> values_;
  std::vector<Stray> strays_;
};

}  // namespace yand
