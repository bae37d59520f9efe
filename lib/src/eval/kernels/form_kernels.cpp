#include "eval/kernels/form_kernels.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "support/dense_kernels.hpp"
#include "support/simd.hpp"

namespace yand {
namespace {

using Block = std::array<double, block_size>;

struct FormTile {
  FormTile(const FormSlot& form, std::size_t block)
      : numbers{form.matrix->tile(block), block_size}, width(std::ssize(form.variables)) {}

  dense::ConstView numbers;
  dense::Index width;
};

/// out = Σ_j weight(j) · entry(column j). The sums of eight vectors of terms stay in registers.
template <class Weight, class Entry>
void combine_columns(const FormTile& tile, const Weight& weight, const Entry& entry, double* out) {
  simd::dispatch([&](auto lanes) {
    constexpr int stretch = 8 * lanes;
    for (int first = 0; first < block_size; first += stretch) {
      std::array<double, stretch> sums{};
      for (dense::Index j = 0; j < tile.width; ++j) {
        const double factor = weight(j);
        const double* column = &tile.numbers(first, j);
#pragma GCC unroll 8
        for (int base = 0; base < stretch; base += lanes) {
#pragma omp simd
          for (int i = 0; i < lanes; ++i) sums[base + i] += factor * entry(column[base + i]);
        }
      }
      std::ranges::copy(sums, out + first);
    }
  });
}

/// Calls add(j, Σ_i values[i] · entry(column j)[i]).
template <class Entry, class Add>
void dot_columns(const FormTile& tile, const Block& values, const Entry& entry, const Add& add) {
  simd::dispatch([&](auto lanes) {
    constexpr int stretch = 2 * lanes;
    for (dense::Index j = 0; j < tile.width; ++j) {
      const double* column = &tile.numbers(0, j);
      std::array<double, stretch> sums{};
#pragma GCC unroll 8
      for (int base = 0; base < block_size; base += stretch) {
#pragma omp simd
        for (int i = 0; i < stretch; ++i) sums[i] += values[base + i] * entry(column[base + i]);
      }
      add(j, simd::sum(sums.data(), stretch));
    }
  });
}

/// The lanes beyond a short block hold anything, NaN included.
Block padded(const double* values, int count) {
  Block block;
  std::fill(std::copy_n(values, count, block.begin()), block.end(), 0);
  return block;
}

}  // namespace

void FormKernels::fit(const Group& group, Kernel kernel) {
  if (kernel != Kernel::hessian && kernel != Kernel::contraction) return;
  for (const FormPair& forms : group.slot_forms) {
    const std::size_t length = forms.first.variables.size() * block_size;
    if (scaled_.size() >= length) continue;
    scaled_.resize(length);
    transposed_.resize(length);
  }
}

void FormKernels::gather(const Access& access, bool is_error, const double* source, double* out) {
  if (access.entries != nullptr) return gather_entry(access, source, out);
  const FormTile tile(access.forms.first, access.block);
  const int* variables = access.forms.first.variables.data();
  if (!is_error)
    return combine_columns(
        tile, [=](auto j) { return source[variables[j]]; }, std::identity(), out);
  constexpr double roundings_per_summand = 3;  // of the variable, of its product, and of adding that
  combine_columns(
      tile, [=](auto j) { return roundings_per_summand * source[variables[j]]; }, magnitude_of, out);
}

void FormKernels::scatter(const Access& access, const double* values, double* target) {
  if (access.entries != nullptr) return scatter_entry(access, values, target);
  const FormTile tile(access.forms.first, access.block);
  const Block block = padded(values, access.count);
  const auto add = [=, variables = access.forms.first.variables.data()](auto j, double sum) {
    target[variables[j]] += sum;
  };
  if (access.kernel == Kernel::rounding) return dot_columns(tile, block, magnitude_of, add);
  if (access.kernel == Kernel::diagonal)
    return dot_columns(
        tile, block, [](double entry) { return entry * entry; }, add);
  dot_columns(tile, block, std::identity(), add);
}

void FormKernels::gather_entry(const Access& access, const double* source, double* out) {
  const FormTile tile(access.forms.first, access.block);
  const double* weights = source + access.entries->run(access.block, access.column).base;
  if (access.forms.second.matrix != nullptr) {
    // The diagonal of A W Bᵀ.
    const FormTile other(access.forms.second, access.block);
    const dense::View product{scaled_.data(), block_size};
    std::fill_n(product.data, other.width * block_size, 0);
    dense::add_product({block_size, other.width, tile.width}, tile.numbers, {weights, tile.width}, product);
    std::fill_n(out, block_size, 0);
    simd::dispatch([&](auto /*lanes*/) {
      for (dense::Index j = 0; j < other.width; ++j) {
#pragma omp simd
        for (int i = 0; i < block_size; ++i) out[i] += product(i, j) * other.numbers(i, j);
      }
    });
  } else if (access.entries->is_repeated(access.block, access.column)) {
    combine_columns(
        tile, [=](auto j) { return weights[j]; }, std::identity(), out);
  } else {
    std::array<int, block_size> starts;
    access.entries->expand(access.block, access.column, std::span(starts).first(access.count));
    for (int i = 0; i < access.count; ++i)
      out[i] = simd::sum_of(tile.width, [&](auto j) { return source[starts[i] + j] * tile.numbers(i, j); });
  }
}

void FormKernels::scatter_entry(const Access& access, const double* values, double* target) {
  const FormTile tile(access.forms.first, access.block);
  const Block block = padded(values, access.count);
  double* entries = target + access.entries->run(access.block, access.column).base;
  if (access.forms.second.matrix != nullptr) {
    // Aᵀ diag(values) B. It is symmetric where A and B are one matrix.
    const FormTile other(access.forms.second, access.block);
    const dense::View transposed{transposed_.data(), tile.width};
    const dense::View scaled{scaled_.data(), block_size};
    if (std::exchange(transposed_tile_, tile.numbers.data) != tile.numbers.data) {
      for (int i = 0; i < block_size; ++i) {
        for (dense::Index j = 0; j < tile.width; ++j) transposed(j, i) = tile.numbers(i, j);
      }
    }
    simd::dispatch([&](auto /*lanes*/) {
      for (dense::Index j = 0; j < other.width; ++j) {
#pragma omp simd
        for (int i = 0; i < block_size; ++i) scaled(i, j) = block[i] * other.numbers(i, j);
      }
    });
    const bool is_symmetric = other.numbers.data == tile.numbers.data;
    const dense::Product product{tile.width, other.width, access.count, 1, false, is_symmetric};
    dense::add_product(product, transposed, scaled, {entries, tile.width});
  } else if (access.entries->is_repeated(access.block, access.column)) {
    dot_columns(tile, block, std::identity(), [=](auto j, double sum) { entries[j] += sum; });
  } else {
    std::array<int, block_size> starts;
    access.entries->expand(access.block, access.column, std::span(starts).first(access.count));
    for (int i = 0; i < access.count; ++i) {
      for (dense::Index j = 0; j < tile.width; ++j) target[starts[i] + j] += block[i] * tile.numbers(i, j);
    }
  }
}

}  // namespace yand
