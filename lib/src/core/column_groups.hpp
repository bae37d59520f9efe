#pragma once

#include <vector>

#include "yand/objective.hpp"

namespace yand {

/// Columns of a symmetric pattern that one product can tell apart (Curtis, Powell and Reid; Powell and
/// Toint). Each entry is read from only one of its two columns, the fuller one. So a dense row takes one
/// group.
class ColumnGroups {
 public:
  /// The pattern must outlive this.
  explicit ColumnGroups(const HessianPattern& pattern);

  /// No column has a nonzero in a row that is read from another column of its group.
  [[nodiscard]] const std::vector<std::vector<int>>& groups() const { return groups_; }

  /// Calls visit(row, place in the pattern) for the entries that are read from this column.
  template <class Visit>
  void for_each_read(int column, const Visit& visit) const {
    for (int k = start_[column]; k < start_[column + 1]; ++k) {
      if (reads_.empty()) {
        visit(pattern_.rows[k], k);
      } else {
        visit(reads_[k].row, reads_[k].place);
      }
    }
  }

 private:
  struct Entry {
    int row;
    int place;
  };

  void assign_entries(const std::vector<int>& rank);

  const HessianPattern& pattern_;
  std::vector<int> start_;
  std::vector<Entry> reads_;  // empty for a dense pattern, whose own columns serve
  std::vector<std::vector<int>> groups_;
};

}  // namespace yand
