#include "plot/height_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace yand::app {

HeightMap::HeightMap(const Window& window, const std::function<double(const Corner&)>& height)
    : window_(window), heights_(side * side) {
  for (int node = 0; node < side * side; ++node) heights_[node] = height(place_of(node));
}

std::vector<double> HeightMap::levels() const {
  constexpr std::size_t count = 14;
  std::vector<double> sorted = heights_;
  std::erase_if(sorted, [](double f) { return !std::isfinite(f); });
  std::ranges::sort(sorted);
  std::vector<double> chosen;
  for (std::size_t k = 1; k < count && !sorted.empty(); ++k)
    chosen.push_back(sorted[sorted.size() * k * k / (count * count)]);
  return chosen;
}

std::string HeightMap::curves(double level) const {
  std::map<Edge, Edge> next = crossings(level);
  std::set<Edge> entered;
  for (const auto& link : next) entered.insert(link.second);
  std::vector<Edge> firsts;  // the ends of open curves come first, so that none is begun in its middle
  for (const bool is_entered : {false, true}) {
    for (const auto& link : next) {
      if (entered.contains(link.first) == is_entered) firsts.push_back(link.first);
    }
  }
  const auto row_for = [&](Edge edge) {
    const Corner x = point_on(edge, level);
    return fmt::format("{} {}\n", x[0], x[1]);
  };
  std::string rows;
  for (Edge edge : firsts) {
    if (!next.contains(edge)) continue;
    rows += row_for(edge);
    for (; next.contains(edge); rows += row_for(edge)) edge = next.extract(edge).mapped();
    rows += '\n';
  }
  return rows;
}

std::optional<Window> HeightMap::extent(double level) const {
  std::optional<Window> all;
  for (const auto& link : crossings(level)) {
    for (const Edge& edge : {link.first, link.second}) {
      const Corner x = point_on(edge, level);
      const Window so_far = all.value_or(Window{x, x});
      all = {{std::min(so_far.low[0], x[0]), std::min(so_far.low[1], x[1])},
             {std::max(so_far.high[0], x[0]), std::max(so_far.high[1], x[1])}};
    }
  }
  return all;
}

std::vector<Window> HeightMap::strips_above(double level) const {
  const double half = (window_.high[1] - window_.low[1]) / (side - 1) / 2;
  const auto is_above = [&](int node) { return !(heights_[node] <= level); };
  std::vector<Window> strips;
  for (int first = 0; first < side * side; ++first) {
    if (!is_above(first)) continue;
    int last = first;
    while (last % side < side - 1 && is_above(last + 1)) ++last;
    const double y = place_of(first)[1];
    strips.push_back({{place_of(first)[0], std::max(y - half, window_.low[1])},
                      {place_of(last)[0], std::min(y + half, window_.high[1])}});
    first = last;
  }
  return strips;
}

Corner HeightMap::place_of(int node) const {
  const int row = node / side;
  return {std::lerp(window_.low[0], window_.high[0], (node % side) / (side - 1.0)),
          std::lerp(window_.low[1], window_.high[1], row / (side - 1.0))};
}

Corner HeightMap::point_on(Edge edge, double level) const {
  const double share = (level - heights_[edge.first]) / (heights_[edge.second] - heights_[edge.first]);
  const Corner from = place_of(edge.first);
  const Corner to = place_of(edge.second);
  return {std::lerp(from[0], to[0], share), std::lerp(from[1], to[1], share)};
}

// Going round a cell, each edge that rises through the level leads to the next that falls through it.
std::map<HeightMap::Edge, HeightMap::Edge> HeightMap::crossings(double level) const {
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

}  // namespace yand::app
