#include "core/adjacency.hpp"

#include <limits>
#include <new>
#include <numeric>

namespace yand {

Adjacency::Adjacency(const HessianPattern& pattern) : start(pattern.size() + 1) {
  const std::size_t ends = 2 * (pattern.rows.size() - pattern.size());
  if (ends > static_cast<std::size_t>(std::numeric_limits<int>::max())) throw std::bad_alloc();
  neighbours.resize(ends);
  const auto for_each_pair = [&](const auto& visit) {
    for (int column = 0; column < pattern.size(); ++column) {
      for (int at = pattern.column_start[column] + 1; at < pattern.column_start[column + 1]; ++at) {
        visit(column, pattern.rows[at]);
        visit(pattern.rows[at], column);
      }
    }
  };
  for_each_pair([&](int variable, int /*neighbour*/) { ++start[variable + 1]; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<int> next = start;
  for_each_pair([&](int variable, int neighbour) { neighbours[next[variable]++] = neighbour; });
}

}  // namespace yand
