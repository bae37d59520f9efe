// The update C −= A Bᵀ of a front, by our kernel and by the libraries that could replace it. Prints CSV.
#include <dlfcn.h>
#include <fmt/format.h>

#include "core/types.hpp"
#include "highway_product.hpp"
#include "support/dense_kernels.hpp"
#include "timing.hpp"

namespace {

using Dgemm = void (*)(const char*, const char*, const int*, const int*, const int*, const double*,
                       const double*, const int*, const double*, const int*, const double*, double*,
                       const int*);

}  // namespace

int main() try {
  using namespace yand;
  const Stopwatch loading;
  void* openblas = dlopen("libopenblas.so.0", RTLD_NOW);
  const double load_seconds = loading.seconds();
  const auto dgemm = reinterpret_cast<Dgemm>(openblas != nullptr ? dlsym(openblas, "dgemm_") : nullptr);
  if (dgemm == nullptr) {
    fmt::print(stderr, "OpenBLAS is not installed\n");
    return 1;
  }

  fmt::print("rows,depth,ours_gflops,eigen_gflops,openblas_gflops,highway_gflops,openblas_load_seconds\n");
  for (const auto& shape : {std::pair(32, 4), std::pair(64, 16), std::pair(256, 32), std::pair(1024, 64)}) {
    const int rows = shape.first;
    const int depth = shape.second;
    const Matrix a = Matrix::Random(rows, depth);
    const Matrix b = Matrix::Random(rows, depth);
    const int repeats = 1 + 1'000'000 / (rows * rows * depth);
    const auto gflops = [&](const auto& update) {
      Matrix c = Matrix::Zero(rows, rows);
      update(c);
      if (!c.isApprox(-a * b.transpose())) return 0.0;
      const double seconds = benchmark::best_seconds([&] {
        for (int k = 0; k < repeats; ++k) update(c);
      });
      return 2e-9 * rows * rows * depth * repeats / seconds;
    };
    const double minus = -1;
    const double one = 1;
    fmt::print(
        "{},{},{:.1f},{:.1f},{:.1f},{:.1f},{:.4f}\n", rows, depth, gflops([&](Matrix& c) {
          dense::add_product({rows, rows, depth, -1, true}, {a.data(), rows}, {b.data(), rows},
                             {c.data(), rows});
        }),
        gflops([&](Matrix& c) { c.noalias() -= a * b.transpose(); }), gflops([&](Matrix& c) {
          dgemm("N", "T", &rows, &rows, &depth, &minus, a.data(), &rows, b.data(), &rows, &one, c.data(),
                &rows);
        }),
        gflops([&](Matrix& c) { benchmark::subtract_by_highway(rows, depth, a.data(), b.data(), c.data()); }),
        load_seconds);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
