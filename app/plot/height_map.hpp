#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace yand::app {

using Corner = std::array<double, 2>;

struct Window {
  Corner low;
  Corner high;
};

/// A function on a grid, and its level curves by marching squares. gnuplot's own take a second to trace.
class HeightMap {
 public:
  HeightMap(const Window& window, const std::function<double(const Corner&)>& height);

  /// Closer together near the bottom, where a run ends.
  [[nodiscard]] std::vector<double> levels() const;
  /// As rows of x and y, with an empty one between two curves.
  [[nodiscard]] std::string curves(double level) const;
  /// The least window that holds those, if there are any.
  [[nodiscard]] std::optional<Window> extent(double level) const;
  /// Thin rectangles that cover where the function is above the level, or undefined.
  [[nodiscard]] std::vector<Window> strips_above(double level) const;

 private:
  static constexpr int side = 241;
  using Edge = std::pair<int, int>;  ///< its lower node, then its higher

  [[nodiscard]] Corner place_of(int node) const;
  [[nodiscard]] Corner point_on(Edge edge, double level) const;
  [[nodiscard]] std::map<Edge, Edge> crossings(double level) const;

  Window window_;
  std::vector<double> heights_;
};

}  // namespace yand::app
