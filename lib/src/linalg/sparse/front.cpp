#include "linalg/sparse/front.hpp"

#include <algorithm>
#include <array>

#include "support/simd.hpp"

namespace yand {
namespace {

using dense::Index;
using dense::View;

/// Columns handled by vector operations between matrix products: two AVX-512 registers.
constexpr Index strip_width = 16;
/// Strips are gathered into panels, and each panel updates the rest at once. That product is deep enough to
/// run at full speed, and large enough to share among threads.
constexpr Index panel_width = 4 * strip_width;
/// Below this height a matrix product costs more to set up than to do.
constexpr Index small_front = 12;
/// With fewer columns than this a matrix product has nothing to reuse.
constexpr Index narrow_strip = 3;
/// From this height a strip takes much longer than reading the clock.
constexpr Index slow_front = 8 * strip_width;

/// y −= Σ_k weights[k] · column k
void subtract_columns(Index rows, Index count, dense::ConstView columns, const double* weights, double* y) {
  for (Index k = 0; k < count; ++k) {
    const double weight = weights[k];
    const double* column = &columns(0, k);
#pragma omp simd
    for (Index i = 0; i < rows; ++i) y[i] -= weight * column[i];
  }
}

bool factor_strip(const Front& front, Index begin, Index end, Pivots& pivots) {
  const View a = front.panel;
  std::array<double, strip_width> weights;
  for (Index j = begin; j < end; ++j) {
    for (Index k = begin; k < j; ++k) weights[k - begin] = a(j, k) * a(k, k);
    subtract_columns(front.height - j, j - begin, a.at(j, begin), weights.data(), &a(j, j));
    const auto below = [&](const auto& visit) {
      for (Index i = j + 1; i < front.height; ++i) visit(front.rows[i], a(i, j));
    };
    if (!pivots.accept(front.rows[j], a(j, j), below)) return false;
    const double inverse = 1 / a(j, j);
    double* column = &a(0, j);
#pragma omp simd
    for (Index i = j + 1; i < front.height; ++i) column[i] *= inverse;
  }
  return true;
}

/// target −= L D Lᵀ, over `depth` pivots. The target starts at row `first`, and has this many `columns`.
void subtract_outer_product(const Front& front, Index first, Index columns, Index first_pivot, Index depth,
                            double* scratch, View target, ThreadTeam* team) {
  const View a = front.panel.at(0, first_pivot);
  const auto pivot_of = [&](Index k) { return a(first_pivot + k, k); };
  const Index rows = front.height - first;
  if (rows <= small_front && depth <= strip_width) {
    for (Index j = 0; j < columns; ++j) {
      for (Index k = 0; k < depth; ++k) {
        const double weight = a(first + j, k) * pivot_of(k);
        for (Index i = j; i < rows; ++i) target(i, j) -= weight * a(first + i, k);
      }
    }
    return;
  }
  const View scaled{scratch, columns};
  for (Index k = 0; k < depth; ++k) {
    const double pivot = pivot_of(k);
#pragma omp simd
    for (Index j = 0; j < columns; ++j) scaled(j, k) = pivot * a(first + j, k);
  }
  dense::add_product({rows, columns, depth, -1, true, true}, a.at(first, 0), scaled, target, team);
}

/// Takahashi's recurrence for the columns of one strip. On entry the rows below the strip hold −Z L.
void finish_strip(const Front& front, Index begin, Index end, View z) {
  const View l = front.panel;
  const Index below = front.height - end;
  for (Index j = end - 1; j >= begin; --j) {
    subtract_columns(below, end - 1 - j, z.at(end, j + 1), &l(j + 1, j), &z(end, j));
    for (Index i = j + 1; i < end; ++i)
      z(i, j) = z(j, i) = -simd::dot(&z(j + 1, i), &l(j + 1, j), front.height - j - 1);
    z(j, j) = 1 / l(j, j) - simd::dot(&z(j + 1, j), &l(j + 1, j), front.height - j - 1);
  }
}

}  // namespace

bool FrontKernels::factor(const Front& front, View update, Pivots& pivots, const Deadline& deadline) {
  const Index rest = front.height - front.width;
  const Index needed = front.height * std::min(front.width, panel_width);
  if (std::ssize(scratch_) < needed) scratch_.resize(needed);
  double* work = scratch_.data();
  bool complete = true;
  for (Index begin = 0; begin < front.width && complete; begin += strip_width) {
    if (front.height > slow_front) deadline.check();
    const Index end = std::min(begin + strip_width, front.width);
    simd::dispatch([&](auto /*lanes*/) {
      const Index first = begin / panel_width * panel_width;
      if (begin > first)
        subtract_outer_product(front, begin, end - begin, first, begin - first, work,
                               front.panel.at(begin, begin), nullptr);
      complete = factor_strip(front, begin, end, pivots);
      if (!complete || (end < front.width && end - first < panel_width)) return;
      if (end < front.width)
        subtract_outer_product(front, end, front.width - end, first, end - first, work,
                               front.panel.at(end, end), team_);
      subtract_outer_product(front, front.width, rest, first, end - first, work, update, team_);
    });
  }
  return complete;
}

void FrontKernels::invert(const Front& front, View inverse, const Deadline& deadline) {
  for (Index end = front.width; end > 0; end -= strip_width) {
    if (front.height > slow_front) deadline.check();
    const Index begin = std::max<Index>(0, end - strip_width);
    const Index below = front.height - end;
    simd::dispatch([&](auto /*lanes*/) {
      const bool by_columns = below <= small_front || end - begin < narrow_strip;
      for (Index j = begin; j < end; ++j) {
        std::fill_n(&inverse(end, j), below, 0);
        if (by_columns)
          subtract_columns(below, below, inverse.at(end, end), &front.panel(end, j), &inverse(end, j));
      }
      if (!by_columns) {
        dense::add_product({below, end - begin, below, -1}, inverse.at(end, end), front.panel.at(end, begin),
                           inverse.at(end, begin), team_);
      }
      finish_strip(front, begin, end, inverse);
      for (Index i = end; i < front.height; ++i) {
        for (Index j = begin; j < end; ++j) inverse(j, i) = inverse(i, j);
      }
    });
  }
}

}  // namespace yand
