#pragma once

#include <string_view>

#include "model/model.hpp"
#include "support/constraint_text.hpp"

namespace yand {

/// Collects one constraint: lower ≤ constant + Σ entries + Σ nonlinear terms ≤ upper. Everything here throws
/// InputError.
class RowBuilder {
 public:
  /// `place` is the constraint's own.
  RowBuilder(Model& model, Place place) : model_(model), place_(place) {}

  void add(std::size_t variable, double coefficient) { entries_.push_back({variable, coefficient}); }
  /// Returns whether the row has gained nonlinear terms, whose nodes must then be kept.
  bool add_formula(double weight, Value formula);
  void add_monomials(const MonomialList& monomials);
  /// The nonlinear terms go to the model's `row_terms`.
  void append_to(Constraints& constraints, Limits limits) &&;

 private:
  Model& model_;
  Place place_;
  std::vector<Constraints::Entry> entries_;
  std::vector<WeightedNode> terms_;
  double constant_ = 0;
};

/// Fails if the lower limit is above the upper. `what` names their owner.
void require_uncrossed(const Source& source, Place place, Limits limits, std::string_view what);

}  // namespace yand
