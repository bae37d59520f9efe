#pragma once

#include <vector>

#include "core/types.hpp"
#include "support/constraint_text.hpp"

namespace yand {

/// A bound or a row of the constraints: both limit a linear function of x.
struct LinearConstraint {
  [[nodiscard]] double value(const Vector& x) const;
  /// The sum of the sizes of what `value` adds up.
  [[nodiscard]] double size(const Vector& x) const;
  /// What must be added to the value to bring it within the limits.
  [[nodiscard]] double shortfall(const Vector& x) const;
  /// By more than a search leaves, which keeps constraints by penalties.
  [[nodiscard]] bool is_violated(const Vector& x) const;
  [[nodiscard]] bool is_active(const Vector& x) const;
  [[nodiscard]] Vector normal(Index variables) const;

  std::vector<Constraints::Entry> entries;
  Limits limits;
};

/// The rows, then the bounds, without those that have no limit.
std::vector<LinearConstraint> linear_constraints(const Constraints& constraints, Index variables);
/// The same, with each nonlinear row replaced by its tangent at x, if it has one.
std::vector<LinearConstraint> tangent_constraints(const Constraints& constraints, const Vector& x);

}  // namespace yand
