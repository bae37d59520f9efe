#include "support/dense_kernels.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "support/simd.hpp"
#include "support/threads.hpp"

namespace yand::dense {
namespace {

template <int W>
struct Pack {
  using Type [[gnu::vector_size(W * sizeof(double))]] = double;
};

constexpr Index depth_block = 128;
constexpr int tile_columns = 4;

struct Tile {
  const double* packed;  // rows of A, zero-padded, one vector after another
  std::array<const double*, tile_columns> b;
  Index b_step;
  Index rows, columns, depth;
  double scale;
  View c;
};

/// A tile of V vectors by four columns, summed in registers.
template <int W, int V>
void multiply_tile(const Tile& tile) {
  using Vector = typename Pack<W>::Type;
  Vector sums[tile_columns][V] = {};  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute
  for (Index k = 0; k < tile.depth; ++k) {
#pragma GCC unroll 4
    for (int v = 0; v < V; ++v) {
      Vector a;
      std::memcpy(&a, tile.packed + (k * V + v) * W, sizeof a);
#pragma GCC unroll 4
      for (int j = 0; j < tile_columns; ++j) sums[j][v] += a * tile.b[j][k * tile.b_step];
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < tile_columns; ++j) {
    if (j >= tile.columns) break;
#pragma GCC unroll 4
    for (int v = 0; v < V; ++v) {
      double* target = &tile.c(Index{v} * W, j);
      const Vector sum = tile.scale * sums[j][v];
      if (Index{v + 1} * W <= tile.rows) {
        Vector old;
        std::memcpy(&old, target, sizeof old);
        old += sum;
        std::memcpy(target, &old, sizeof old);
      } else {
        for (Index i = 0; i < tile.rows - Index{v} * W; ++i) target[i] += sum[i];
      }
    }
  }
}

/// One strip of at most V·W rows of the product.
template <int W, int V>
void multiply_strip(const Product& strip, ConstView a, ConstView b, View c) {
  constexpr Index height = Index{V} * W;
  alignas(64) std::array<double, height * depth_block> packed;
  for (Index k = 0; k < strip.depth; ++k) {
    const double* column = &a(0, k);
#pragma omp simd
    for (Index i = 0; i < height; ++i) packed[k * height + i] = i < strip.rows ? column[i] : 0;
  }
  Tile tile{packed.data(), {}, strip.transpose_b ? b.stride : 1, strip.rows, 0, strip.depth, strip.scale, c};
  const Index column_step = strip.transpose_b ? 1 : b.stride;
  for (Index j = 0; j < strip.columns; j += tile_columns) {
    tile.columns = std::min<Index>(tile_columns, strip.columns - j);
    for (Index t = 0; t < tile_columns; ++t)
      tile.b[t] = b.data + (j + std::min(t, tile.columns - 1)) * column_step;
    tile.c = c.at(0, j);
    multiply_tile<W, V>(tile);
  }
}

/// The rows from `first` to before `end`.
void multiply_rows(const Product& product, Index first, Index end, ConstView a, ConstView b, View c) {
  simd::dispatch([&](auto lanes) {
    constexpr int width = lanes;
    constexpr int vectors = width == 8 ? 4 : 2;  // as many as the registers hold
    Product strip = product;
    for (Index k = 0; k < product.depth; k += depth_block) {
      strip.depth = std::min(depth_block, product.depth - k);
      const ConstView right = product.transpose_b ? b.at(0, k) : b.at(k, 0);
      for (Index i = first; i < end; i += strip.rows) {
        const Index left = end - i;
        const Index used = left > Index{vectors - 1} * width ? vectors : (left > width ? 2 : 1);
        strip.rows = std::min(left, used * width);
        strip.columns = product.lower ? std::min(product.columns, i + strip.rows) : product.columns;
        if (used == 1) {
          multiply_strip<width, 1>(strip, a.at(i, k), right, c.at(i, 0));
        } else if (used < vectors) {
          multiply_strip<width, 2>(strip, a.at(i, k), right, c.at(i, 0));
        } else {
          multiply_strip<width, vectors>(strip, a.at(i, k), right, c.at(i, 0));
        }
      }
    }
  });
}

}  // namespace

void add_product(const Product& product, ConstView a, ConstView b, View c, ThreadTeam* team) {
  constexpr Index band = 32;  // whole strips for every instruction set
  constexpr double products_per_number = 40;
  const double work = static_cast<double>(product.rows * product.columns) *
                      static_cast<double>(product.depth) / products_per_number;
  const int parts = team != nullptr ? team->parts_for(work) : 1;
  if (parts == 1) return multiply_rows(product, 0, product.rows, a, b, c);
  // The rows of a triangle grow longer, so the parts take bands in turn.
  team->run(parts, [&](int part) {
    for (Index first = part * band; first < product.rows; first += parts * band)
      multiply_rows(product, first, std::min(first + band, product.rows), a, b, c);
  });
}

void add_columns(Index rows, Index columns, double scale, ConstView a, const double* x, double* y) {
  simd::dispatch([&](auto /*lanes*/) {
    Index j = 0;
    for (; j + 4 <= columns; j += 4) {
      const ConstView four = a.at(0, j);
      const std::array w{scale * x[j], scale * x[j + 1], scale * x[j + 2], scale * x[j + 3]};
#pragma omp simd
      for (Index i = 0; i < rows; ++i) {
        y[i] += w[0] * four(i, 0) + w[1] * four(i, 1) + w[2] * four(i, 2) + w[3] * four(i, 3);
      }
    }
    for (; j < columns; ++j) {
      const double weight = scale * x[j];
#pragma omp simd
      for (Index i = 0; i < rows; ++i) y[i] += weight * a(i, j);
    }
  });
}

void add_dots(Index rows, Index columns, double scale, ConstView a, const double* x, double* y) {
  simd::dispatch([&](auto /*lanes*/) {
    for (Index j = 0; j < columns; ++j) y[j] += scale * simd::dot(&a(0, j), x, rows);
  });
}

}  // namespace yand::dense
