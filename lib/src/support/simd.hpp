#pragma once

#include <array>
#include <cstddef>
#include <type_traits>

// Run-time choice of instruction set. A kernel is a generic lambda; it is inlined whole into one wrapper
// per instruction set, so no function built for a wider set is ever shared with portable code.
namespace yand::simd {

/// Doubles per vector: 8 (AVX-512), 4 (AVX2) or 2. The variable YAND_SIMD=avx2|sse2 lowers it.
int width();

template <int W>
using Width = std::integral_constant<int, W>;

#if defined(__x86_64__) && defined(__GNUC__)
#if defined(__clang__)
#define YAND_AVX512 "avx512f,avx512dq,avx512vl,avx2,fma"
#else
#define YAND_AVX512 "avx512f,avx512dq,avx512vl,avx2,fma,prefer-vector-width=512"
#endif

template <class Kernel>
[[gnu::target(YAND_AVX512), gnu::flatten]] void run_avx512(const Kernel& kernel) {
  kernel(Width<8>{});
}

template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Kernel& kernel) {
  kernel(Width<4>{});
}
#endif

template <class Kernel>
void dispatch(const Kernel& kernel) {
#ifdef YAND_AVX512
  const int lanes = width();
  if (lanes == 8) return run_avx512(kernel);
  if (lanes == 4) return run_avx2(kernel);
#endif
  kernel(Width<2>{});
}

/// Calls step(i) for i below `length`: whole vectors, and then one under a mask.
template <class Step>
void each_index(std::ptrdiff_t length, const Step& step) {
  constexpr std::ptrdiff_t lanes = 8;
  std::ptrdiff_t base = 0;
  for (; base + lanes <= length; base += lanes) {
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) step(base + lane);
  }
  if (base == length) return;
#pragma omp simd
  for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) {
    if (base + lane < length) step(base + lane);
  }
}

/// Σ term(i), in eight running sums, which a kernel's instruction set turns into vectors.
template <class Term>
double sum_of(std::ptrdiff_t count, const Term& term) {
  constexpr std::ptrdiff_t lanes = 8;
  double total = 0;
  const std::ptrdiff_t whole = count / lanes * lanes;
  if (count >= lanes) {
    std::array<double, lanes> sums{};
    for (std::ptrdiff_t base = 0; base < whole; base += lanes) {
#pragma omp simd
      for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) sums[lane] += term(base + lane);
    }
    total = ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
  }
  for (std::ptrdiff_t i = whole; i < count; ++i) total += term(i);
  return total;
}

inline double sum(const double* values, std::ptrdiff_t count) {
  return sum_of(count, [=](std::ptrdiff_t i) { return values[i]; });
}

inline double dot(const double* a, const double* b, std::ptrdiff_t count) {
  return sum_of(count, [=](std::ptrdiff_t i) { return a[i] * b[i]; });
}

}  // namespace yand::simd
