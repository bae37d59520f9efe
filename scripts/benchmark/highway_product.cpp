#include "highway_product.hpp"

#include <hwy/highway.h>

#include <array>
#include <vector>

namespace yand::benchmark {

void subtract_by_highway(std::ptrdiff_t rows, std::ptrdiff_t depth, const double* a, const double* b,
                         double* c) {
  namespace simd = hwy::HWY_NAMESPACE;
  constexpr simd::ScalableTag<double> tag;
  constexpr auto lanes = static_cast<std::ptrdiff_t>(simd::MaxLanes(tag));
  constexpr std::ptrdiff_t side = 4;  // vectors by columns
  static std::vector<double> packed;
  packed.resize(side * lanes * depth);
  for (std::ptrdiff_t i = 0; i < rows; i += side * lanes) {
    for (std::ptrdiff_t at = 0; at < side * depth; ++at)
      simd::StoreU(simd::LoadU(tag, a + at / side * rows + i + at % side * lanes), tag, &packed[at * lanes]);
    for (std::ptrdiff_t j = 0; j < rows; j += side) {
      std::array<simd::Vec<decltype(tag)>, side * side> sums;
#pragma GCC unroll 16
      for (std::ptrdiff_t t = 0; t < side * side; ++t)
        sums[t] = simd::LoadU(tag, c + (j + t / side) * rows + i + t % side * lanes);
      for (std::ptrdiff_t k = 0; k < depth; ++k) {
#pragma GCC unroll 16
        for (std::ptrdiff_t t = 0; t < side * side; ++t)
          sums[t] = simd::NegMulAdd(simd::LoadU(tag, &packed[(k * side + t % side) * lanes]),
                                    simd::Set(tag, b[k * rows + j + t / side]), sums[t]);
      }
#pragma GCC unroll 16
      for (std::ptrdiff_t t = 0; t < side * side; ++t)
        simd::StoreU(sums[t], tag, c + (j + t / side) * rows + i + t % side * lanes);
    }
  }
}

}  // namespace yand::benchmark
