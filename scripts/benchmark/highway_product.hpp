#pragma once

#include <cstddef>

namespace yand::benchmark {

/// C −= A Bᵀ, for a multiple of 32 rows. Highway has no matrix product, so this is our tiling in its vectors.
void subtract_by_highway(std::ptrdiff_t rows, std::ptrdiff_t depth, const double* a, const double* b,
                         double* c);

}  // namespace yand::benchmark
