#pragma once

#include <functional>

#include "core/types.hpp"

namespace yand {

/// A symmetric matrix known by its products.
using Operator = std::function<void(const Vector& v, Vector& product)>;

/// diag(weights) · A · diag(weights)
Operator scaled_by(Vector weights, Operator apply);

struct RitzPair {
  double value = 0;  ///< never below the least eigenvalue
  Vector vector;
  double highest = 0;  ///< the greatest Ritz value
};

/// Estimates the least eigenvalue by at most `steps` Lanczos steps. Stops early once it is below `enough`.
RitzPair lowest_eigenpair(const Operator& apply, const Vector& start, int steps, double enough = -infinity);

/// Seeded entries in (−1, 1): a start that no symmetry of the problem is orthogonal to.
Vector scattered_vector(Index size, std::uint64_t seed);

}  // namespace yand
