#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <limits>
#include <span>
#include "core/sizes.hpp"
#include "yand/objective.hpp"

namespace yand {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Eigen::Index;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Dense>
auto span_of(Dense& dense) {
  return std::span(dense.data(), static_cast<std::size_t>(dense.size()));
}

/// A view, which copies nothing.
inline Eigen::Map<const Vector> as_vector(ConstSpan values) { return {values.data(), std::ssize(values)}; }

/// The Euclidean norm, also where its square would overflow or underflow.
double safe_norm(const Vector& v);

/// The size against which moves from x are measured: its largest coordinate, plus 1.
inline double size_of(const Vector& x) { return 1 + x.cwiseAbs().maxCoeff(); }

/// 1 if there are none.
double median_of_positive(const Vector& values);

/// Solving for all of v at once leaves each entry an error in proportion to the largest, once all are
/// weighted alike. This is that share of the largest, in the units of each entry.
inline Vector share_of_largest(double share, const Vector& v, const Vector& weights) {
  return share * weights.cwiseProduct(v).cwiseAbs().maxCoeff() / weights.array();
}

/// Calls visit(row, column, place) for each entry of the lower triangle.
template <class Visit>
void for_each_entry(const HessianPattern& pattern, const Visit& visit) {
  for (int column = 0; column < pattern.size(); ++column) {
    for (int at = pattern.column_start[column]; at < pattern.column_start[column + 1]; ++at)
      visit(pattern.rows[at], column, at);
  }
}

struct Point {
  Vector x;
  Vector g;
  double f = 0;
  /// Differs for each evaluation, so that what is derived from a point can be kept.
  std::int64_t id = -1;
  /// Under constraints, `g` is the reduced gradient, and this is all of ∇f.
  Vector full_gradient;
  /// Unlike `id`, this stays the same when only the working set changes.
  std::int64_t site = -1;
  /// At a point of a run under constraints, numbered as in a `Box`.
  Vector multipliers;
};

/// Gives back the memory of buffers that are kept for their next use, if the problem is vast.
template <class... Buffers>
void release_if_vast(Index variables, Buffers&... buffers) {
  if (variables > sizes::vast) ((buffers = Buffers()), ...);
}

/// The rounding error of f that is assumed until it is measured: that of a sum of a few dozen terms.
inline double assumed_noise(const Point& point) {
  constexpr double summation_error = 16 * epsilon;
  return summation_error * std::abs(point.f);
}

/// The multiple of a direction that is about as long as x is large.
inline double unit_reach(const Point& point, const Vector& direction) {
  return (1 + safe_norm(point.x)) / safe_norm(direction);
}

}  // namespace yand
