#pragma once

#include "fit/inference/profile.hpp"
#include "fit/statistics/assessment.hpp"

// What is estimated from a fit that has been assessed.
namespace yand {

/// With Wald intervals.
void add_derived(const FitModel& model, Fit& fit);
/// Replaces the intervals of the parameters and the derived quantities. `fit` is that of the context.
void add_profile_intervals(const FitModel& model, const FitProfile::Context& context,
                           const ProfileScales& scales, Fit& fit);

/// Enough for the solver to come back to the same minimum.
constexpr int start_digits = 10;
/// "a=1,k=0.5", as --start takes it. With `only_unlike`, it leaves out the values that are the fit's.
std::string assignments(const Fit& fit, ConstSpan x, int digits, bool only_unlike = false);

}  // namespace yand
