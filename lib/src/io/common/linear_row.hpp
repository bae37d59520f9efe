#pragma once

#include <string_view>

#include "model/model.hpp"
#include "support/constraint_text.hpp"

namespace yand {

/// Collects one constraint: lower ≤ constant + Σ entries ≤ upper. Everything here throws InputError.
class LinearRow {
 public:
  /// `place` is the constraint's own.
  LinearRow(const Model& model, Place place) : model_(model), place_(place) {}

  void add(std::size_t variable, double coefficient) { entries_.push_back({variable, coefficient}); }
  /// Refuses a formula that is not linear.
  void add_formula(double weight, Value formula);
  void append_to(Constraints& constraints, Limits limits) &&;

 private:
  const Model& model_;
  Place place_;
  std::vector<Constraints::Entry> entries_;
  double constant_ = 0;
};

[[noreturn]] void refuse_nonlinear(const Source& source, Place place);
/// Fails if the lower limit is above the upper. `what` names their owner.
void require_uncrossed(const Source& source, Place place, Limits limits, std::string_view what);

}  // namespace yand
