#include "linalg/sparse/diagonals.hpp"

#include <algorithm>
#include <array>

#include "support/simd.hpp"

namespace yand {
namespace {

// In numbers read.
constexpr double work_per_value = 0.3;
constexpr double work_per_stray = 2;

/// A stretch of a diagonal, and the part of the vector that it multiplies.
struct Operands {
  const double* entries = nullptr;
  const double* in = nullptr;

  double operator()(Index i) const { return entries[i] * in[i]; }
};

}  // namespace

Diagonals::Diagonals(const HessianPattern& pattern) : pattern_(pattern) {
  constexpr int shortest = 8;  // one vector
  struct Extent {
    int count = 0;
    int first = 0;
    int last = 0;
  };
  std::vector<Extent> extents;
  for_each_entry(pattern, [&](int row, int column, int /*at*/) {
    if (row - column >= std::ssize(extents)) extents.resize(row - column + 1);
    Extent& extent = extents[row - column];
    if (extent.count++ == 0) extent.first = column;
    extent.last = column;
  });
  by_offset_.assign(extents.size(), -1);
  for (Index offset = 0; offset < std::ssize(extents); ++offset) {
    const auto [count, first, last] = extents[offset];
    if (offset > 0 && (count < shortest || work_per_value * (last - first) > work_per_stray * count)) {
      stray_count_ += count;
      continue;
    }
    by_offset_[offset] = static_cast<int>(diagonals_.size());
    diagonals_.push_back({offset, first, last + 1, length_});
    length_ += last + 1 - first;
  }
}

double Diagonals::product_work() const {
  return work_per_value * static_cast<double>(length_) + work_per_stray * static_cast<double>(stray_count_);
}

void Diagonals::assign(const std::vector<double>& entries) {
  values_.resize(length_);
  strays_.clear();
  for_each_entry(pattern_, [&](int row, int column, int at) {
    if (const int number = by_offset_[row - column]; number >= 0) {
      values_[diagonals_[number].start + column - diagonals_[number].first] = entries[at];
    } else {
      strays_.push_back({row, column, entries[at]});
    }
  });
}

void Diagonals::multiply_rows(Index first, Index end, const double* v, double* product) const {
  constexpr Index stretch = 256;  // rows, whose sums stay in the first-level cache
  simd::dispatch([&](auto /*lanes*/) {
    for (Index from = first; from < end; from += stretch) {
      const Index to = std::min(from + stretch, end);
      std::fill(product + from, product + to, 0);
      // Diagonals that span the stretch wait until four can share a pass over the sums.
      std::array<Operands, 4> waiting;
      std::size_t count = 0;
      // Row i takes the diagonal's entry in column i − behind.
      const auto add = [&](const Diagonal& diagonal, Index behind) {
        const Index low = std::max(from, diagonal.first + behind);
        const Index high = std::min(to, diagonal.end + behind);
        if (low >= high) return;
        const Operands own{&values_[diagonal.start + low - behind - diagonal.first],
                           v + low + (behind > 0 ? -behind : diagonal.offset)};
        if (high - low < to - from)
          return simd::each_index(high - low, [=, out = product + low](Index i) { out[i] += own(i); });
        waiting[count++] = own;
        if (count < waiting.size()) return;
        simd::each_index(to - from, [w = waiting, out = product + from](Index i) {
          out[i] += (w[0](i) + w[1](i)) + (w[2](i) + w[3](i));
        });
        count = 0;
      };
      for (const Diagonal& diagonal : diagonals_) {
        add(diagonal, 0);
        if (diagonal.offset > 0) add(diagonal, diagonal.offset);
      }
      for (std::size_t k = 0; k < count; ++k)
        simd::each_index(to - from, [own = waiting[k], out = product + from](Index i) { out[i] += own(i); });
    }
  });
}

void Diagonals::multiply(const double* v, double* product, ThreadTeam& team) const {
  constexpr double handing_over = 4;  // for a row's entries of both vectors to pass between two cores
  team.share(pattern_.size(), work_per_value * static_cast<double>(length_) / pattern_.size() - handing_over,
             [&](Index first, Index end) { multiply_rows(first, end, v, product); });
  for (const Stray& stray : strays_) {
    product[stray.row] += stray.value * v[stray.column];
    product[stray.column] += stray.value * v[stray.row];
  }
}

}  // namespace yand
