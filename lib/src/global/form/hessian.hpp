#pragma once

#include "global/form/definite.hpp"
#include "global/form/factorable.hpp"

namespace yand::global {

/// Holds the Hessian of a sum anywhere in these ranges of the columns. Nothing if it has an operation without
/// a second derivative, or if its terms have more than so many entries.
std::optional<SparseIntervals> hessian_of(const Factorable& form, const Sum& sum, const Box& ranges,
                                          double most_entries, const Deadline& deadline);

}  // namespace yand::global
