// Fiduccia and Mattheyses's method, for a separator of vertices. A vertex that leaves the separator for one
// side pulls its neighbours on the other side in. A pass makes the best such moves, even where they raise the
// cost, and then goes back to the best state that it has seen.
#include <algorithm>
#include <cstdint>
#include <utility>

#include "linalg/sparse/bisection.hpp"

namespace yand {
namespace {

class SeparatorMoves {
 public:
  SeparatorMoves(const WeightedGraph& graph, Bisection& bisection)
      : graph_(graph), bisection_(bisection), part_(bisection.part), gains_(graph.size()) {
    for (int v = 0; v < graph.size(); ++v) {
      if (part_[v] == Bisection::separator) separator_.push_back(v);
    }
  }

  /// All moves of a pass go to one side, so a gain can only grow. Returns whether the cost fell.
  bool pass_towards(int side) {
    // Enough to carry a small separator over a ridge; a large one gets there piece by piece.
    constexpr int idle_moves_per_vertex = 3;
    constexpr int most_idle_moves = 300;
    const std::int64_t patience =
        std::min<std::int64_t>(idle_moves_per_vertex * std::ssize(separator_), most_idle_moves);
    constexpr double largest_rise = 1.5;  // from higher up, a pass hardly ever comes down again
    other_ = 1 - side;
    queue_.clear();
    offered_.clear();
    changes_.clear();
    for (const int v : separator_) {
      gains_[v] = graph_.weights[v];
      for (const int u : graph_.around(v)) gains_[v] -= part_[u] == other_ ? graph_.weights[u] : 0;
      offer(v);
    }
    double least = bisection_.cost();
    std::size_t kept = 0;
    for (int idle = 0; idle < patience && !queue_.empty() && bisection_.weights[other_] > 0;) {
      std::ranges::pop_heap(queue_);
      const int v = offered_[queue_.back() & (offers_bound - 1)];
      queue_.pop_back();
      if (part_[v] != Bisection::separator) continue;  // a later offer has moved it
      change(v, side);
      for (const int u : graph_.around(v)) {
        if (part_[u] == other_) pull_in(u);
      }
      ++idle;
      if (const double cost = bisection_.cost(); cost < least) {
        least = cost;
        kept = changes_.size();
        idle = 0;
      } else if (cost > largest_rise * least) {
        break;
      }
    }
    keep_changes(kept);
    return kept > 0;
  }

 private:
  static constexpr std::int64_t offers_bound = std::int64_t{1} << 32;

  /// Among equal gains the latest goes first, which keeps the moves together.
  void offer(int v) {
    queue_.push_back(gains_[v] * offers_bound + std::ssize(offered_));
    offered_.push_back(v);
    std::ranges::push_heap(queue_);
  }

  void place(int v, int part) {
    bisection_.weights[part_[v]] -= graph_.weights[v];
    bisection_.weights[part] += graph_.weights[v];
    part_[v] = part;
  }

  void change(int v, int part) {
    changes_.emplace_back(v, part_[v]);
    place(v, part);
  }

  void pull_in(int v) {
    change(v, Bisection::separator);
    gains_[v] = graph_.weights[v];
    for (const int u : graph_.around(v)) {
      if (part_[u] == other_) gains_[v] -= graph_.weights[u];
      if (part_[u] != Bisection::separator) continue;
      gains_[u] += graph_.weights[v];
      offer(u);
    }
    offer(v);
  }

  void keep_changes(std::size_t count) {
    for (; changes_.size() > count; changes_.pop_back()) place(changes_.back().first, changes_.back().second);
    for (const auto& [v, earlier] : changes_) {
      if (earlier == other_) separator_.push_back(v);
    }
    std::erase_if(separator_, [&](int v) { return part_[v] != Bisection::separator; });
  }

  const WeightedGraph& graph_;
  Bisection& bisection_;
  std::vector<int>& part_;
  std::vector<int> gains_;  // the weight that the separator loses if this vertex leaves it
  std::vector<int> separator_;
  std::vector<std::int64_t> queue_;  // a heap of gains, each with its place in `offered_` as the low bits
  std::vector<int> offered_;
  std::vector<std::pair<int, int>> changes_;  // a vertex and its earlier part
  int other_ = 0;
};

}  // namespace

void improve(const WeightedGraph& graph, Bisection& bisection, const Deadline& deadline) {
  constexpr int most_passes = 20;  // later ones gain next to nothing
  SeparatorMoves moves(graph, bisection);
  int side = bisection.weights[0] < bisection.weights[1] ? 0 : 1;
  for (int pass = 0, failures = 0; pass < most_passes && failures < 2; ++pass, side = 1 - side) {
    deadline.check();
    failures = moves.pass_towards(side) ? 0 : failures + 1;
  }
}

}  // namespace yand
