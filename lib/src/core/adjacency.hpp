#pragma once

#include <span>
#include <vector>

#include "yand/objective.hpp"

namespace yand {

/// A graph, as the neighbours of each vertex.
struct Adjacency {
  Adjacency() = default;
  /// From both triangles, without the diagonal.
  Adjacency(const HessianPattern& pattern);  // NOLINT(*-explicit-*): a pattern is a graph

  [[nodiscard]] int size() const { return static_cast<int>(start.size()) - 1; }
  [[nodiscard]] std::span<const int> around(int vertex) const {
    return {neighbours.data() + start[vertex], neighbours.data() + start[vertex + 1]};
  }

  std::vector<int> start{0};
  std::vector<int> neighbours;
};

}  // namespace yand
