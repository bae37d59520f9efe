#pragma once

#include "fit/model/fit_model.hpp"

// Constraints and derived quantities are formulas of the parameters. In them V[treated] is one parameter, and
// a formula with V[state] stands for one copy for each label. Both functions throw InputError.
namespace yand {

/// Adds those of --subject-to, which are the extras of the objective's source.
void read_fit_constraints(const FitModel& fit, Model& objective, Problem& problem);

DerivedFormulas read_derived(const FitModel& fit);

}  // namespace yand
