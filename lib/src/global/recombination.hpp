#pragma once

#include "global/form/factorable.hpp"

namespace yand::global {

/// Where two local minima differ in groups of variables that share no term and no row, each group can take
/// the better of its two values (partition crossover; Whitley et al., 2009). Nothing if that gives one of
/// them again.
std::optional<std::vector<double>> recombine(const Factorable& form, ConstSpan first, ConstSpan second);

}  // namespace yand::global
