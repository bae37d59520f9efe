#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/sparse/bisection.hpp"
#include "linalg/sparse/orderings.hpp"

namespace yand {
namespace {

Grouping components_of(const Adjacency& graph) {
  std::vector<int> group(graph.size());
  std::vector<char> marked(graph.size());
  std::vector<int> reached;
  for (int root = 0, count = 0; root < graph.size(); ++root) {
    if (marked[root] != 0) continue;
    reached.clear();
    breadth_first(graph, root, marked, reached);
    for (const int v : reached) group[v] = count;
    ++count;
  }
  return grouped_by(std::move(group));
}

std::vector<int> dissect(WeightedGraph graph, Random& random, const Deadline& deadline) {
  constexpr int largest_leaf = 120;     // up to here minimum degree is as good
  constexpr double largest_side = 0.9;  // a graph that splits no better has no small separators
  if (graph.size() <= largest_leaf) return minimum_degree(std::move(graph), deadline);
  Grouping parts = components_of(graph);
  const bool is_connected = parts.size() == 1;
  if (is_connected) {
    Bisection bisection = bisect(graph, random, deadline);
    if (std::isinf(bisection.cost()) || bisection.larger_share() > largest_side)
      return minimum_degree(std::move(graph), deadline);
    parts = grouped_by(std::move(bisection.part));
  }
  std::vector<WeightedGraph> graphs = subgraphs(graph, parts);
  graph = {};
  std::vector<int> order = parts.members;
  for (int part = 0; part < (is_connected ? Bisection::separator : parts.size()); ++part) {
    int at = parts.start[part];
    for (const int v : dissect(std::move(graphs[part]), random, deadline))
      order[at++] = parts.members_of(part)[v];
  }
  return order;
}

}  // namespace

std::vector<int> nested_dissection(Adjacency graph, const Deadline& deadline) {
  const Grouping twins = twins_of(graph);
  std::vector<int> weights(graph.size(), 1);
  std::vector<int> edge_weights(graph.neighbours.size(), 1);
  WeightedGraph merged = contracted({std::move(graph), std::move(weights), std::move(edge_weights)}, twins);
  Random random(0);
  std::vector<int> order;
  order.reserve(twins.members.size());
  for (const int group : dissect(std::move(merged), random, deadline)) {
    for (const int v : twins.members_of(group)) order.push_back(v);
  }
  return order;
}

}  // namespace yand
