#pragma once

#include <array>
#include <string>
#include <vector>

#include "yand/constraints.hpp"

namespace yand::app {

using Corner = std::array<double, 2>;

struct Window {
  Corner low;
  Corner high;
};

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

  std::vector<HalfPlane> halves_;
  Window bounds_{};
};

}  // namespace yand::app
