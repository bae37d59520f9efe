// Karypis and Kumar's multilevel scheme: contract the graph until it is small, bisect that, and improve the
// bisection on each finer graph in turn.
#include "linalg/sparse/bisection.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace yand {
namespace {

int weight_of(const WeightedGraph& graph) { return std::reduce(graph.weights.begin(), graph.weights.end()); }

std::vector<int> by_distance_from(const Adjacency& graph, int root) {
  std::vector<char> marked(graph.size());
  std::vector<int> reached;
  reached.reserve(graph.size());
  breadth_first(graph, root, marked, reached);
  return reached;
}

/// One side grows from the root, with its neighbours as the separator, until it is as heavy as the other.
Bisection grown_from(const WeightedGraph& graph, int root, const Deadline& deadline) {
  Bisection bisection{std::vector(graph.size(), 1), {0, weight_of(graph), 0}};
  const auto place = [&](int v, int part) {
    bisection.weights[std::exchange(bisection.part[v], part)] -= graph.weights[v];
    bisection.weights[part] += graph.weights[v];
  };
  for (const int v : by_distance_from(graph, root)) {
    if (bisection.weights[0] >= bisection.weights[1]) break;
    place(v, 0);
    for (const int u : graph.around(v)) {
      if (bisection.part[u] == 1) place(u, Bisection::separator);
    }
  }
  improve(graph, bisection, deadline);
  return bisection;
}

template <class Attempt>
Bisection best_of(int attempts, const Attempt& attempt) {
  Bisection best = attempt();
  for (int k = 1; k < attempts; ++k) {
    if (Bisection other = attempt(); other.cost() < best.cost()) best = std::move(other);
  }
  return best;
}

/// Contracts the graph to about `coarsest` vertices, and has `split` bisect that.
template <class Split>
Bisection through_levels(const WeightedGraph& graph, int coarsest, Random& random, const Deadline& deadline,
                         const Split& split) {
  constexpr double least_shrinkage = 0.85;  // around a hub, few vertices find a mate
  constexpr double heaviest_share = 1.5;    // of the coarsest graph's mean, so that sides can be balanced
  deadline.check();
  if (graph.size() <= coarsest) return split(graph);
  const Grouping pairs =
      heavy_matching(graph, static_cast<int>(heaviest_share * weight_of(graph) / coarsest) + 1, random);
  if (pairs.size() > least_shrinkage * graph.size()) return split(graph);
  const Bisection coarse = through_levels(contracted(graph, pairs), coarsest, random, deadline, split);
  Bisection fine{pairs.group, coarse.weights};
  for (int& part : fine.part) part = coarse.part[part];
  improve(graph, fine, deadline);
  return fine;
}

}  // namespace

double Bisection::larger_share() const {
  return std::max(weights[0], weights[1]) / static_cast<double>(weights[0] + weights[1] + weights[separator]);
}

// The ratio cut. Alone it might peel off scraps, so a side beyond the fair share is penalised.
double Bisection::cost() const {
  constexpr double fair_share = 0.65;  // from 0.6 to 0.7, meshes fill about the same
  constexpr double penalty = 100;      // one percent beyond it doubles the cost
  if (weights[0] == 0 || weights[1] == 0) return std::numeric_limits<double>::infinity();
  return weights[separator] * (1 + penalty * std::max(0.0, larger_share() - fair_share)) /
         (static_cast<double>(weights[0]) * weights[1]);
}

Bisection bisect(const WeightedGraph& graph, Random& random, const Deadline& deadline) {
  // The coarsest graph is large enough to show the shape, and small enough to try several roots.
  constexpr int coarsest = 100;
  constexpr int roots = 3;
  // The large separators decide the work. Their coarse levels, which cost little, are tried several times.
  constexpr int large = 5000;
  constexpr int repeated_part = 30;  // those with less than one in this many vertices
  constexpr int repeats = 5;
  const auto any_vertex = [&](const Adjacency& of) { return static_cast<int>(random.below(of.size())); };
  const auto from_roots = [&](const WeightedGraph& coarse) {
    return best_of(roots, [&] { return grown_from(coarse, any_vertex(coarse), deadline); });
  };
  const auto multilevel = [&](const WeightedGraph& fine) {
    return through_levels(fine, coarsest, random, deadline, from_roots);
  };
  const auto repeated = [&](const WeightedGraph& middle) {
    return best_of(repeats, [&] { return multilevel(middle); });
  };
  Bisection found = graph.size() < large
                        ? multilevel(graph)
                        : through_levels(graph, graph.size() / repeated_part, random, deadline, repeated);
  // On a regular mesh the best separator is often at one distance from a corner, which contraction blurs.
  Bisection level = grown_from(graph, by_distance_from(graph, any_vertex(graph)).back(), deadline);
  return level.cost() < found.cost() ? std::move(level) : std::move(found);
}

}  // namespace yand
