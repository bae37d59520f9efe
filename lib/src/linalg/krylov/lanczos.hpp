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

/// Estimates the least eigenvalue by at most `steps` Lanczos steps.
RitzPair lowest_eigenpair(const Operator& apply, const Vector& start, int steps);

struct Definiteness {
  enum class Finding { positive, singular, negative, unresolved };
  Finding finding;
  int steps;
  double least = 0;  ///< for `positive`, the least Ritz value
  Vector weakest;    ///< near the null space for `singular`, and of negative curvature for `negative`
};

/// Whether the least eigenvalue is above `threshold`, below −`threshold`, or between. `negative` is certain.
/// The others are wrong with a chance of about one in a thousand, over random starts. `may_continue` is asked
/// before each step, with the number done.
Definiteness test_definiteness(const Operator& apply, const Vector& start, double threshold,
                               const std::function<bool(int)>& may_continue);

/// Seeded entries in (−1, 1): a start that no symmetry of the problem is orthogonal to.
Vector scattered_vector(Index size, std::uint64_t seed);

}  // namespace yand
