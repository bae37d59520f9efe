#include "linalg/sparse/weighted_graph.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace yand {

Grouping grouped_by(std::vector<int> group) {
  Grouping result{std::move(group)};
  result.start.resize(std::ranges::max(result.group) + 2);
  for (const int g : result.group) ++result.start[g + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.members.resize(result.group.size());
  std::vector<int> next = result.start;
  for (int v = 0; v < std::ssize(result.group); ++v) result.members[next[result.group[v]]++] = v;
  return result;
}

// Equal hashes are taken for equal lists. A false match could only cost some fill.
Grouping twins_of(const Adjacency& graph) {
  std::vector<std::uint64_t> hash(graph.size());
  for (int v = 0; v < graph.size(); ++v) {
    hash[v] = mix_bits(v + 1);
    for (const int u : graph.around(v)) hash[v] += mix_bits(u + 1);
  }
  std::vector<int> group(graph.size());
  for (int v = 0, count = 0; v < graph.size(); ++v) {
    const std::span<const int> around = graph.around(v);
    const auto twin = std::ranges::find_if(around, [&](int u) { return u < v && hash[u] == hash[v]; });
    group[v] = twin == around.end() ? count++ : group[*twin];
  }
  return grouped_by(std::move(group));
}

Grouping heavy_matching(const WeightedGraph& graph, int heaviest, Random& random) {
  constexpr int single = -1;
  constexpr int shuffled_span = 512;  // vertices that are near in memory are visited near in time
  std::vector<int> visits(graph.size());
  for (int v = 0; v < graph.size(); ++v) {
    visits[v] = v;
    std::swap(visits[v], visits[v - random.below(v % shuffled_span + 1)]);
  }
  std::vector<int> mate(graph.size(), single);
  for (const int v : visits) {
    if (mate[v] != single) continue;
    int best = v;
    for (int at = graph.start[v], strongest = 0; at < graph.start[v + 1]; ++at) {
      const int u = graph.neighbours[at];
      if (mate[u] != single || graph.edge_weights[at] <= strongest) continue;
      if (graph.weights[u] + graph.weights[v] > heaviest) continue;
      strongest = graph.edge_weights[at];
      best = u;
    }
    mate[v] = best;
    mate[best] = v;
  }
  std::vector<int> group(graph.size());
  for (int v = 0, count = 0; v < graph.size(); ++v) group[v] = mate[v] < v ? group[mate[v]] : count++;
  return grouped_by(std::move(group));
}

WeightedGraph contracted(const WeightedGraph& graph, const Grouping& grouping) {
  WeightedGraph coarse;
  coarse.start.resize(grouping.size() + 1);
  coarse.weights.resize(grouping.size());
  coarse.neighbours.resize(graph.neighbours.size());
  coarse.edge_weights.resize(graph.neighbours.size());
  std::vector<int> last_edge(grouping.size(), -1);  // to each group
  int end = 0;
  for (int g = 0; g < grouping.size(); ++g) {
    const int begin = end;
    for (const int v : grouping.members_of(g)) {
      coarse.weights[g] += graph.weights[v];
      for (int at = graph.start[v], stop = graph.start[v + 1]; at < stop; ++at) {
        const int other = grouping.group[graph.neighbours[at]];
        if (other == g) continue;
        // Without a branch, which could not be predicted.
        const bool is_new = last_edge[other] < begin;
        const int edge = last_edge[other] = is_new ? end : last_edge[other];
        end += static_cast<int>(is_new);
        coarse.neighbours[edge] = other;
        coarse.edge_weights[edge] += graph.edge_weights[at];
      }
    }
    coarse.start[g + 1] = end;
  }
  coarse.neighbours.resize(end);
  coarse.edge_weights.resize(end);
  return coarse;
}

std::vector<WeightedGraph> subgraphs(const WeightedGraph& graph, const Grouping& grouping) {
  std::vector<int> place(graph.size());
  for (int k = 0; k < graph.size(); ++k)
    place[grouping.members[k]] = k - grouping.start[grouping.group[grouping.members[k]]];
  std::vector<WeightedGraph> parts(grouping.size());
  for (int g = 0; g < grouping.size(); ++g) {
    WeightedGraph& part = parts[g];
    for (const int v : grouping.members_of(g)) {
      for (const int u : graph.around(v)) {
        if (grouping.group[u] == g) part.neighbours.push_back(place[u]);
      }
      part.start.push_back(static_cast<int>(part.neighbours.size()));
      part.weights.push_back(graph.weights[v]);
    }
    part.edge_weights.assign(part.neighbours.size(), 1);
  }
  return parts;
}

void breadth_first(const Adjacency& graph, int root, std::vector<char>& marked, std::vector<int>& reached) {
  const auto reach = [&](int v) {
    if (std::exchange(marked[v], 1) == 0) reached.push_back(v);
  };
  std::size_t next = reached.size();
  for (reach(root); next < reached.size(); ++next) {
    for (const int u : graph.around(reached[next])) reach(u);
  }
}

}  // namespace yand
