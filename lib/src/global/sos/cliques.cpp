#include "global/sos/cliques.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/sparse/orderings.hpp"

namespace yand::global {

Clique without_repeats(std::span<const int> vertices) {
  Clique sorted(vertices.begin(), vertices.end());
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  return sorted;
}

// When a vertex is eliminated, it forms a clique with its later neighbours, and the first of them inherits
// the rest. That one's own clique is maximal unless it gains nothing more (Blair and Peyton, 1993).
std::optional<std::vector<Clique>> chordal_cliques(int vertices, const std::vector<Clique>& groups,
                                                   int largest, const Deadline& deadline) {
  std::vector<std::vector<int>> neighbours(vertices);
  std::vector<bool> is_used(vertices);
  std::ptrdiff_t turn = 0;
  for (const Clique& group : groups) {
    deadline.check_now_and_then(++turn);
    if (std::ssize(group) > largest) return std::nullopt;
    for (const int a : group) {
      is_used[a] = true;
      std::copy_if(group.begin(), group.end(), std::back_inserter(neighbours[a]),
                   [a](int b) { return b != a; });
    }
  }
  Adjacency graph;
  for (std::vector<int>& list : neighbours) {
    list = without_repeats(list);
    graph.neighbours.insert(graph.neighbours.end(), list.begin(), list.end());
    graph.start.push_back(static_cast<int>(graph.neighbours.size()));
    list = {};
  }
  const std::vector<int> order = minimum_degree(graph, deadline);
  std::vector<int> turn_of(vertices);
  for (int k = 0; k < vertices; ++k) turn_of[order[k]] = k;

  std::vector<std::vector<int>>& later = neighbours;  // by turn, and as turns
  std::vector<int> holder(vertices, -1);              // the largest clique that is passed on to each
  std::vector<std::size_t> inherited(vertices);
  std::vector<Clique> cliques;
  std::vector<int> last_turn;
  for (int k = 0; k < vertices; ++k) {
    deadline.check_now_and_then(k + 1);
    if (!is_used[order[k]]) continue;
    std::vector<int> own = std::move(later[k]);
    own.push_back(k);
    for (const int other : graph.around(order[k])) {
      if (turn_of[other] > k) own.push_back(turn_of[other]);
    }
    own = without_repeats(own);
    if (std::ssize(own) > largest) return std::nullopt;
    if (inherited[k] < own.size()) {
      holder[k] = static_cast<int>(cliques.size());
      Clique& clique = cliques.emplace_back(own);
      for (int& member : clique) member = order[member];
      std::ranges::sort(clique);
      last_turn.push_back(k);
    }
    last_turn[holder[k]] = k;
    if (own.size() == 1) continue;
    const int heir = own[1];
    later[heir].insert(later[heir].end(), own.begin() + 2, own.end());
    if (own.size() - 1 > inherited[heir]) {
      inherited[heir] = own.size() - 1;
      holder[heir] = holder[k];
    }
  }
  std::vector<int> ranking(cliques.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::sort(ranking, std::greater<>(), [&](int c) { return last_turn[c]; });
  std::vector<Clique> ordered;
  ordered.reserve(cliques.size());
  for (const int c : ranking) ordered.push_back(std::move(cliques[c]));
  return ordered;
}

}  // namespace yand::global
