#include "linalg/sparse/orderings.hpp"

#include <limits>
#include <mutex>
#include <new>
#include <numeric>

#include "support/held_termination.hpp"

#ifdef YAND_HAVE_METIS
#include <metis.h>
#endif

namespace yand {

Adjacency::Adjacency(const HessianPattern& pattern, std::size_t spare) : start(pattern.size() + 1) {
  const std::size_t room = 2 * (pattern.rows.size() - pattern.size()) + spare;
  if (room > static_cast<std::size_t>(std::numeric_limits<int>::max())) throw std::bad_alloc();
  neighbours.resize(room);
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

std::vector<int> nested_dissection([[maybe_unused]] const HessianPattern& pattern) {
#ifdef YAND_HAVE_METIS
  const Adjacency graph(pattern, 0);
  std::vector<idx_t> start(graph.start.begin(), graph.start.end());
  std::vector<idx_t> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  idx_t size = pattern.size();
  std::vector<idx_t> order(size);
  std::vector<idx_t> position(size);
  static std::mutex random_numbers;  // METIS draws them from one generator for the whole process
  const std::lock_guard lock(random_numbers);
  const HeldTermination held;  // METIS catches that signal while it runs, and would swallow it
  if (METIS_NodeND(&size, start.data(), neighbours.data(), nullptr, nullptr, order.data(), position.data()) ==
      METIS_OK)
    return {order.begin(), order.end()};
#endif
  return {};
}

}  // namespace yand
