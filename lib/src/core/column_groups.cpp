#include "core/column_groups.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "core/adjacency.hpp"
#include "core/work_meter.hpp"

namespace yand {

ColumnGroups::ColumnGroups(const HessianPattern& pattern) : pattern_(pattern), start_(pattern.column_start) {
  const int size = pattern.size();
  if (std::ssize(pattern.rows) == size * (std::int64_t{size} + 1) / 2) {
    for (int column = 0; column < size; ++column) groups_.push_back({column});
    return;
  }
  const Adjacency graph(pattern);
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int column) { return graph.around(column).size(); });
  std::vector<int> rank(size);
  for (int k = 0; k < size; ++k) rank[order[k]] = k;
  assign_entries(rank);

  // Each column joins the first group that reads none of its rows so far. That is the only test needed: a row
  // that it reads is read by all the earlier columns that have it, too.
  std::vector<int> readers(
      graph.neighbours.size());  // of each row, as groups, laid out as its neighbours are
  std::vector<int> readers_end = graph.start;
  std::vector<int> group_of(size, size);
  std::vector<int> barred_for(size + 1, -1);
  for (const int column : order) {
    constexpr int columns_between_checks = 64;  // most take less time than reading the clock
    if (rank[column] % columns_between_checks == 0) WorkMeter::check_deadline();
    for (const int row : graph.around(column)) {
      barred_for[group_of[row]] = column;
      for (int k = graph.start[row]; k < readers_end[row]; ++k) barred_for[readers[k]] = column;
    }
    int group = 0;
    while (barred_for[group] == column) ++group;
    if (group == std::ssize(groups_)) groups_.emplace_back();
    groups_[group].push_back(column);
    group_of[column] = group;
    for_each_read(column, [&](int row, int /*place*/) {
      if (row != column) readers[readers_end[row]++] = group;
    });
  }
}

void ColumnGroups::assign_entries(const std::vector<int>& rank) {
  const auto for_each_entry = [&](const auto& visit) {
    for (int column = 0; column < pattern_.size(); ++column) {
      for (int at = pattern_.column_start[column]; at < pattern_.column_start[column + 1]; ++at) {
        const int row = pattern_.rows[at];
        const int reader = rank[row] < rank[column] ? row : column;
        visit(reader, Entry{reader == column ? row : column, at});
      }
    }
  };
  std::ranges::fill(start_, 0);
  for_each_entry([&](int reader, Entry /*entry*/) { ++start_[reader + 1]; });
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  reads_.resize(pattern_.rows.size());
  std::vector<int> next = start_;
  for_each_entry([&](int reader, Entry entry) { reads_[next[reader]++] = entry; });
}

}  // namespace yand
