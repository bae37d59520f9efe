// The centroid of the cap between the level set and a plane parallel to the tangent plane.
#include <array>
#include <cmath>

#include "direction/slicer.hpp"

namespace yand {

Normal cap_normal(const NormalRequest& request) {
  return geometric_normal(request, 0, [&](const Cutter& cut) {
    // Gauss and Legendre's three nodes in s = √depth, in which the slices vary smoothly.
    const double spread = std::sqrt(0.15);
    const std::array<std::pair<double, double>, 3> rule{{{0.5 - spread, 5}, {0.5, 8}, {0.5 + spread, 5}}};
    const auto dimension = static_cast<double>(request.point.x.size() - 1);
    Vector moment = Vector::Zero(request.point.x.size());
    double volume = 0;
    for (const auto& [s, weight] : rule) {
      const Slice slice = cut(s * s);
      const double mass = weight * std::pow(s, dimension + 1) * slice.round_volume();
      moment += mass * slice.centroid();
      volume += mass;
    }
    return Vector(moment / volume);
  });
}

}  // namespace yand
