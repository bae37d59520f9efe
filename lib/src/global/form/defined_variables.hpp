#pragma once

#include "global/form/factorable.hpp"

namespace yand::global {

/// A free variable that occurs only linearly, in the objective and in this one row, as t does in
/// "minimize t subject to t = f(x)". The row fixes its best value, so both can be taken out.
struct DefinedVariable {
  int variable = 0;
  Row row;               ///< without the variable, and with the one limit that holds it
  Interval coefficient;  ///< of the variable in the row
};

/// Substitutes for all such variables, one after another. The minimum stays the same.
std::vector<DefinedVariable> remove_defined_variables(Factorable& form);

/// Gives them their values, from those of the other variables.
void restore(const Factorable& form, std::span<const DefinedVariable> removed, std::span<double> x);

}  // namespace yand::global
