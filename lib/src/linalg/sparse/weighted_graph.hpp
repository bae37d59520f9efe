#pragma once

#include <span>
#include <vector>

#include "core/adjacency.hpp"
#include "support/random.hpp"

namespace yand {

/// A graph whose vertices and edges each stand for some of another graph's.
struct WeightedGraph : Adjacency {
  std::vector<int> weights;
  std::vector<int> edge_weights;  ///< in the order of `neighbours`
};

/// A division of the vertices into groups.
struct Grouping {
  [[nodiscard]] int size() const { return static_cast<int>(start.size()) - 1; }
  [[nodiscard]] std::span<const int> members_of(int number) const {
    return {members.data() + start[number], members.data() + start[number + 1]};
  }

  std::vector<int> group;  ///< of each vertex
  std::vector<int> start;
  std::vector<int> members;
};

/// `group` counts from 0.
Grouping grouped_by(std::vector<int> group);

/// Vertices that are neighbours and have all other neighbours in common, as the unknowns of one mesh node do.
Grouping twins_of(const Adjacency& graph);

/// Pairs along heavy edges, none of which weighs more than `heaviest`. Some vertices stay single.
Grouping heavy_matching(const WeightedGraph& graph, int heaviest, Random& random);

/// One vertex for each group.
WeightedGraph contracted(const WeightedGraph& graph, const Grouping& grouping);

/// One graph for each group, with the edges inside it.
std::vector<WeightedGraph> subgraphs(const WeightedGraph& graph, const Grouping& grouping);

/// Appends the vertices that can be reached from `root`, nearest first, unless they are marked. Marks them.
void breadth_first(const Adjacency& graph, int root, std::vector<char>& marked, std::vector<int>& reached);

}  // namespace yand
