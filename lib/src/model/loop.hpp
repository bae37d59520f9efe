#pragma once

#include <vector>

#include "model/graph.hpp"

namespace yand {

/// A sum whose body is held once. In the body's graph, a variable or a parameter is the number of a column,
/// which has one entry for each pass. In any one pass, different columns hold different variables.
struct Loop {
  Graph graph;
  std::vector<Place> places;
  std::vector<WeightedNode> terms;
  std::vector<std::vector<int>> variables;  ///< never empty
  std::vector<std::vector<double>> parameters;

  [[nodiscard]] std::size_t passes() const { return variables[0].size(); }
};

/// Appends a copy of the body for each pass.
void unroll(const Loop& loop, Graph& graph, std::vector<Place>& places, std::vector<WeightedNode>& terms);

}  // namespace yand
