#pragma once

#include "fit/model/fit_model.hpp"

namespace yand {

/// A fit without factors, made from a model with them: some of its slots are fitted to some of its groups, as
/// if those shared them. The other slots keep the values that the groups have at x.
struct Subfit {
  /// `groups` are numbers of the model's. A linear constraint is kept if it has a free parameter, and x has
  /// no NaN for its others.
  Subfit(const FitModel& whole, const Constraints& whole_constraints, const std::vector<std::size_t>& groups,
         const std::vector<Index>& free_slots, const Vector& x);

  /// The values that x has for the variables.
  [[nodiscard]] Vector taken_from(const Vector& x) const { return x(parameters); }

  FitModel model;
  Constraints constraints;
  std::vector<Index> parameters;  ///< of the whole, for each variable; they are the first group's
};

}  // namespace yand
