#include "core/types.hpp"

#include <cmath>

namespace yand {

double safe_norm(const Vector& v) {
  // Between these the squares that matter are normal numbers, with room to spare.
  constexpr double least_safe = 1e-140;
  constexpr double greatest_safe = 1e140;
  const double norm = v.norm();
  if (norm > least_safe && norm < greatest_safe) return norm;
  const double largest = v.size() == 0 ? 0 : v.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  return largest > 0 && std::isfinite(largest) ? largest * (v / largest).norm() : largest;
}

}  // namespace yand
