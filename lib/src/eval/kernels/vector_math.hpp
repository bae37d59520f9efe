#pragma once

#include "model/operation.hpp"

namespace yand {

/// out[i] = op(a[i], b[i]) for the transcendental functions, vectorised where the C library allows.
void apply_function(Op op, int count, const double* a, const double* b, double* out);

}  // namespace yand
