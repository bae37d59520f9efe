#pragma once

#include <array>
#include <string>
#include <vector>

#include "plot/height_map.hpp"
#include "yand/constraints.hpp"

namespace yand::app {

/// The feasible set of a problem in two variables, for drawing.
class FeasibleRegion {
 public:
  explicit FeasibleRegion(const Constraints& constraints);

  /// The nearest point within the bounds, where f may be evaluated.
  [[nodiscard]] Corner clamped(Corner x) const;
  /// Widens the window to all of the region, if that is not much larger.
  void fit(Window& window) const;

  struct Drawing {
    std::string data;                                       ///< gnuplot's data blocks
    std::string items;                                      ///< for a plot command, each with a leading comma
    std::vector<std::pair<std::string, std::string>> keys;  ///< the style and the name of each, for a legend
  };
  /// Shades what is excluded, and draws the lines of the constraints.
  [[nodiscard]] Drawing draw(const Window& window) const;

 private:
  /// normal · x ≤ limit
  struct HalfPlane {
    Corner normal;
    double limit;
    bool is_equality;
  };
  using Polygon = std::vector<Corner>;

  static Polygon clip(const Polygon& polygon, const HalfPlane& half);
  [[nodiscard]] Polygon within(const Window& window) const;

  /// Functions that are zero on the nonlinear constraints. The first is for all inequalities, and is positive
  /// where one is broken. The others are for an equality each.
  [[nodiscard]] std::vector<HeightMap> curved(const Window& window) const;

  Constraints constraints_;
  std::vector<HalfPlane> halves_;
  Window bounds_{};
};

}  // namespace yand::app
