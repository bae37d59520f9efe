#pragma once

#include "global/form/factorable.hpp"

// Interval arithmetic on a factorable form. A box loses only points that break a constraint, or at which a
// formula is undefined.
namespace yand::global {

/// The range of each column, from those of the variables.
Box ranges_over(const Factorable& form, Box variables);

/// The derivative of a sum by each column, anywhere in these ranges. It is the reverse mode of automatic
/// differentiation.
Box slopes_of(const Factorable& form, const Sum& sum, const Box& ranges);

/// Narrows the box to where the sum can be within the limits. Returns false if it can be nowhere.
bool narrow_to(const Sum& sum, Interval limits, Box& box);

/// Passes ranges up and down through the definitions, the rows and f ≤ cutoff, for as long as they shrink.
/// This is feasibility-based bound tightening (Belotti et al., 2009). Returns false if no point is left.
bool propagate(const Factorable& form, double cutoff, Box& box, const Deadline& deadline);

/// Whether some range has lost more than this share of its width, or has gained an end.
bool has_shrunk(const Box& before, const Box& after, double share);

}  // namespace yand::global
