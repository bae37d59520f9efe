// The centroids of slices parallel to the tangent plane leave the point along the affine normal.
#include "direction/slicer.hpp"

namespace yand {

Normal slice_normal(const NormalRequest& request) {
  return geometric_normal(request, 0, [](const Cutter& cut) { return cut(1).centroid(); });
}

}  // namespace yand
