#pragma once

#include <functional>

#include "global/form/factorable.hpp"

// Linear inequalities that hold for a column w and its operands throughout a box, in exact arithmetic. Their
// error falls with the square of the box's width.
namespace yand::global {

/// Receives limits.low ≤ Σ terms ≤ limits.high.
using CutSink = std::function<void(std::span<const Term> terms, Interval limits)>;

void add_envelope(const Factorable& form, int w, const Box& box, const CutSink& sink);

/// The tangent of a function that is convex or concave in the box, if it cuts this point of the columns off.
/// Returns whether it does.
bool add_tangent(const Factorable& form, int w, const Box& box, ConstSpan point, const CutSink& sink);

}  // namespace yand::global
