#pragma once

#include <functional>

#include "direction/backend.hpp"

namespace yand {

/// The boundary of {f ≤ f(x)} in a parallel of the tangent plane, in coordinates that make it nearly round.
struct Slice {
  Vector centre;  ///< an inner point, relative to x
  Matrix axes;    ///< from round coordinates to the original ones
  Matrix rays;    ///< unit directions, in antipodal pairs
  Vector weights;
  Vector radii;

  /// In the round coordinates, relative to the unit ball.
  [[nodiscard]] double round_volume() const;
  /// Relative to x.
  [[nodiscard]] Vector centroid() const;
};

/// Cuts the slice at a fraction of the full depth.
using Cutter = std::function<Slice(double fraction)>;

/// Runs a construction that finds a point of the cap below x, relative to x, from values and gradients of f.
/// The direction is towards that point. `extra_rays` adds rays of weight zero.
Normal geometric_normal(const NormalRequest& request, Index extra_rays,
                        const std::function<Vector(const Cutter&)>& construction);

}  // namespace yand
