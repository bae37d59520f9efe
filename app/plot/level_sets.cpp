#include "plot/level_sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "plot/axes.hpp"

namespace yand::app {

namespace {

/// The objective on a grid, and its level curves by marching squares. gnuplot's own take a second to trace.
class HeightMap {
 public:
  HeightMap(Objective& objective, const FeasibleRegion& region, const Window& window)
      : window_(window), heights_(side * side) {
    for (int node = 0; node < side * side; ++node)
      heights_[node] = objective.value(region.clamped(place_of(node)));
  }

  /// Closer together near the bottom, where a run ends.
  [[nodiscard]] std::vector<double> levels() const {
    constexpr std::size_t count = 14;
    std::vector<double> sorted = heights_;
    std::erase_if(sorted, [](double f) { return !std::isfinite(f); });
    std::ranges::sort(sorted);
    std::vector<double> chosen;
    for (std::size_t k = 1; k < count && !sorted.empty(); ++k)
      chosen.push_back(sorted[sorted.size() * k * k / (count * count)]);
    return chosen;
  }

  /// As rows of x and y, with an empty one between two curves.
  [[nodiscard]] std::string curves(double level) const {
    std::map<Edge, Edge> next = crossings(level);
    std::set<Edge> entered;
    for (const auto& link : next) entered.insert(link.second);
    std::vector<Edge> firsts;  // the ends of open curves come first, so that none is begun in its middle
    for (const bool is_entered : {false, true}) {
      for (const auto& link : next) {
        if (entered.contains(link.first) == is_entered) firsts.push_back(link.first);
      }
    }
    std::string rows;
    for (Edge edge : firsts) {
      if (!next.contains(edge)) continue;
      rows += point_on(edge, level);
      for (; next.contains(edge); rows += point_on(edge, level)) edge = next.extract(edge).mapped();
      rows += '\n';
    }
    return rows;
  }

 private:
  static constexpr int side = 241;
  using Edge = std::pair<int, int>;  ///< its lower node, then its higher

  [[nodiscard]] Corner place_of(int node) const {
    const int row = node / side;
    return {std::lerp(window_.low[0], window_.high[0], (node % side) / (side - 1.0)),
            std::lerp(window_.low[1], window_.high[1], row / (side - 1.0))};
  }

  [[nodiscard]] std::string point_on(Edge edge, double level) const {
    const double share = (level - heights_[edge.first]) / (heights_[edge.second] - heights_[edge.first]);
    const Corner from = place_of(edge.first);
    const Corner to = place_of(edge.second);
    return fmt::format("{} {}\n", std::lerp(from[0], to[0], share), std::lerp(from[1], to[1], share));
  }

  /// Going round a cell, each edge that rises through the level leads to the next that falls through it.
  [[nodiscard]] std::map<Edge, Edge> crossings(double level) const {
    std::map<Edge, Edge> next;
    for (int node = 0; node < side * (side - 1); ++node) {
      if (node % side == side - 1) continue;
      const std::array corners{node, node + 1, node + 1 + side, node + side};
      const auto is_above = [&](int k) { return heights_[corners[k % 4]] > level; };
      for (int k = 0; k < 4; ++k) {
        if (is_above(k) || !is_above(k + 1)) continue;
        if (!std::ranges::all_of(corners, [&](int corner) { return std::isfinite(heights_[corner]); })) break;
        int last = k + 1;
        while (is_above(last + 1)) ++last;
        next[{corners[k], corners[(k + 1) % 4]}] = {corners[(last + 1) % 4], corners[last % 4]};
      }
    }
    return next;
  }

  Window window_;
  std::vector<double> heights_;
};

}  // namespace

std::string level_sets(Objective& objective, const FeasibleRegion& region, const Window& window,
                       double through) {
  const HeightMap map(objective, region, window);
  std::string levels;
  for (const double level : map.levels()) levels += map.curves(level);
  // gnuplot warns of a block without points.
  return fmt::format("# Level curves: x, y\n$levels << END\n{1}{0}END\n$through << END\n{2}{0}END\n",
                     fmt::format("{} {}\n", window.low[0], window.low[1]), levels, map.curves(through));
}

std::string window_settings(const Window& window, const Problem& problem) {
  return linear_axis('x', window.low[0], window.high[0], problem.variables[0]) +
         linear_axis('y', window.low[1], window.high[1], problem.variables[1]);
}

}  // namespace yand::app
