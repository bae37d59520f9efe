#pragma once

#include <array>
#include <vector>

#include "linalg/sparse/weighted_graph.hpp"
#include "support/deadline.hpp"

namespace yand {

/// Two sides, 0 and 1, with no edge between them, and the separator that lies between.
struct Bisection {
  static constexpr int separator = 2;

  /// Small for a light separator between sides of like weight. Infinite if a side is empty.
  [[nodiscard]] double cost() const;
  /// Of the graph's weight, on the heavier side.
  [[nodiscard]] double larger_share() const;

  std::vector<int> part;  ///< of each vertex
  std::array<int, 3> weights{};
};

/// Lowers the cost by moving vertices out of the separator.
void improve(const WeightedGraph& graph, Bisection& bisection, const Deadline& deadline);

/// Of a connected graph.
Bisection bisect(const WeightedGraph& graph, Random& random, const Deadline& deadline);

}  // namespace yand
