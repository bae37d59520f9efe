#include "global/sdp/block.hpp"

#include <algorithm>
#include <type_traits>

#include "support/dense_kernels.hpp"
#include "support/simd.hpp"

namespace yand::global {
namespace {

double* scratch(std::size_t numbers) {
  thread_local std::vector<double> buffer;
  if (buffer.size() < numbers) buffer.resize(numbers);
  return buffer.data();
}

/// Calls work(size), with a size that the compiler knows if it is small. A chain has thousands of such
/// blocks.
template <int Known = 2, class Work>
void with_size(int size, const Work& work) {
  constexpr int largest_known = 6;
  if constexpr (Known > largest_known) {
    work(size);
  } else if (size == Known) {
    work(std::integral_constant<int, Known>());
  } else {
    with_size<Known + 1>(size, work);
  }
}

/// c = a b, all stored by rows.
void multiply(int size, const double* a, const double* b, double* __restrict c) {
  constexpr int least_for_kernel = 8;
  if (size >= least_for_kernel) {
    std::fill_n(c, size * size, 0);
    return dense::add_product({size, size, size}, {b, size}, {a, size}, {c, size});
  }
  with_size(size, [&](auto n) {
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        double sum = 0;
        for (int k = 0; k < n; ++k) sum += a[i * n + k] * b[k * n + j];
        c[i * n + j] = sum;
      }
    }
  });
}

/// From a Cholesky factor, which it overwrites.
void invert(int n, double* factor, double* inverse) {
  for (int i = 0; i < n; ++i) {
    const double pivot = 1 / factor[i * n + i];
    for (int j = 0; j < i; ++j) {
      double sum = 0;
      for (int k = j; k < i; ++k) sum += factor[i * n + k] * factor[k * n + j];
      factor[i * n + j] = -sum * pivot;
    }
    factor[i * n + i] = pivot;
  }
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) {
      double sum = 0;
      for (int k = i; k < n; ++k) sum += factor[k * n + i] * factor[k * n + j];
      inverse[i * n + j] = inverse[j * n + i] = sum;
    }
  }
}

}  // namespace

Block::Block(const Summand& summand, std::span<const int> moment_of, double scale)
    : size_(summand.size()), numbers_(static_cast<std::size_t>(names) * size_ * size_) {
  std::vector<std::pair<int, Entry>> all;
  all.reserve(summand.products.size());
  summand.for_each_product([&](int i, int j, std::size_t t, int monomial) {
    all.push_back({moment_of[monomial], {i, j, summand.weight[t].middle() * scale * (i == j ? 0.5 : 1)}});
  });
  std::ranges::stable_sort(all, {}, &std::pair<int, Entry>::first);
  entries_.reserve(all.size());
  ends_.push_back(0);
  for (const auto& [moment, entry] : all) {
    if (moment != (moments_.empty() ? 0 : moments_.back())) {
      moments_.push_back(moment);
      ends_.push_back(0);
    }
    entries_.push_back(entry);
    ends_.back() = static_cast<int>(entries_.size());
  }
}

void Block::set_gram(double diagonal) {
  std::fill_n(matrix(q), size_ * size_, 0);
  for (int i = 0; i < size_; ++i) matrix(q)[i * size_ + i] = diagonal;
}

void Block::assemble(const double* y, double diagonal, double* out) const {
  std::fill_n(out, size_ * size_, 0);
  for (std::size_t k = 0, at = 0; k < ends_.size(); ++k) {
    const double moment = y[k == 0 ? 0 : moments_[k - 1]];
    for (; static_cast<int>(at) < ends_[k]; ++at) {
      const auto [i, j, value] = entries_[at];
      out[i * size_ + j] += value * moment;
      out[j * size_ + i] += value * moment;
    }
  }
  for (int i = 0; i < size_; ++i) out[i * size_ + i] += diagonal;
}

bool Block::set_point(const double* y, double theta) {
  const int count = size_ * size_;
  assemble(y, theta, matrix(z));
  double* const factor = scratch(count);
  std::copy_n(matrix(z), count, factor);
  if (!cholesky(factor, size_)) return false;
  invert(size_, factor, matrix(z_inverse));
  return true;
}

void Block::schur_complement(double* triangle) const {
  const int count = size_ * size_;
  double* __restrict const product = scratch(count);  // Z⁻¹ A_α Q
  const double* const inverse = matrix(z_inverse);
  const double* const gram = matrix(q);
  simd::dispatch([&](auto /*width*/) {
    with_size(size_, [&](auto n) {
      for (std::size_t alpha = 1; alpha < ends_.size(); ++alpha) {
        std::fill_n(product, n * n, 0);
        for (int at = ends_[alpha - 1]; at < ends_[alpha]; ++at) {
          const Entry& entry = entries_[at];
          const double* const gram_i = gram + entry.i * n;
          const double* const gram_j = gram + entry.j * n;
          for (int r = 0; r < n; ++r) {
            const double a = entry.value * inverse[entry.i * n + r];
            const double b = entry.value * inverse[entry.j * n + r];
#pragma omp simd
            for (int c = 0; c < static_cast<int>(n); ++c) product[r * n + c] += a * gram_j[c] + b * gram_i[c];
          }
        }
        for (std::size_t beta = alpha; beta < ends_.size(); ++beta) {
          double sum = 0;
          for (int at = ends_[beta - 1]; at < ends_[beta]; ++at) {
            const Entry& entry = entries_[at];
            sum += entry.value * (product[entry.i * n + entry.j] + product[entry.j * n + entry.i]);
          }
          *triangle++ = sum;
        }
      }
    });
  });
}

void Block::subtract_from_gram_step(const double* x, double* scratch) {
  multiply(size_, matrix(z_inverse), x, scratch);
  double* const step = matrix(q_step);
  for (int i = 0; i < size_; ++i) {
    for (int j = 0; j < size_; ++j)
      step[i * size_ + j] -= (scratch[i * size_ + j] + scratch[j * size_ + i]) / 2;
  }
}

// The direction of Helmberg et al., Kojima et al. and Monteiro: ΔQ = target Z⁻¹ − Q − sym(Z⁻¹ ΔZ Q).
void Block::begin_step(double target, double theta_change, bool is_corrector) {
  const int count = size_ * size_;
  double* const right = scratch(2 * static_cast<std::size_t>(count));
  if (is_corrector) multiply(size_, matrix(z_step), matrix(q_step), right);
  for (int k = 0; k < count; ++k) {
    right[k] = (is_corrector ? right[k] : 0) + theta_change * matrix(q)[k];
    matrix(q_step)[k] = target * matrix(z_inverse)[k] - matrix(q)[k];
    matrix(z_step)[k] = 0;
  }
  for (int i = 0; i < size_; ++i) matrix(z_step)[i * size_ + i] = theta_change;
  subtract_from_gram_step(right, right + count);
}

void Block::add_to_step(const double* change) {
  const int count = size_ * size_;
  double* const added = scratch(2 * static_cast<std::size_t>(count));
  assemble(change, 0, added);
  for (int k = 0; k < count; ++k) matrix(z_step)[k] += added[k];
  multiply(size_, added, matrix(q), added + count);
  subtract_from_gram_step(added + count, added);
}

void Block::add_coefficients(bool after_step, double* sums) const {
  const double share = after_step ? 1 : 0;
  for (std::size_t k = 0, at = 0; k < ends_.size(); ++k) {
    double sum = 0;
    for (; static_cast<int>(at) < ends_[k]; ++at) {
      const auto [i, j, value] = entries_[at];
      sum += value * (matrix(q)[i * size_ + j] + share * matrix(q_step)[i * size_ + j]);
    }
    sums[k == 0 ? 0 : moments_[k - 1]] += 2 * sum;
  }
}

bool Block::allows(bool is_gram, double length) const {
  const int count = size_ * size_;
  const double* const from = matrix(is_gram ? q : z);
  const double* const step = matrix(is_gram ? q_step : z_step);
  double* const moved = scratch(count);
  for (int k = 0; k < count; ++k) moved[k] = from[k] + length * step[k];
  return cholesky(moved, size_);
}

double Block::complementarity(double moment_length, double gram_length) const {
  double sum = 0;
  for (int k = 0; k < size_ * size_; ++k)
    sum +=
        (matrix(z)[k] + moment_length * matrix(z_step)[k]) * (matrix(q)[k] + gram_length * matrix(q_step)[k]);
  return sum;
}

void Block::move_gram(double length) {
  for (int k = 0; k < size_ * size_; ++k) matrix(q)[k] += length * matrix(q_step)[k];
}

}  // namespace yand::global
