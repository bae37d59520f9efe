#include "core/types.hpp"

#include <cmath>

#include <algorithm>
#include <vector>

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

double median_of_positive(const Vector& values) {
  std::vector<double> positive;
  std::ranges::copy_if(values, std::back_inserter(positive), [](double value) { return value > 0; });
  if (positive.empty()) return 1;
  const auto middle = positive.begin() + std::ssize(positive) / 2;
  std::ranges::nth_element(positive, middle);
  return *middle;
}

}  // namespace yand
