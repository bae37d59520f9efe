#pragma once

#include "yand/write.hpp"

namespace yand {

/// One column, in the array format.
void write_vector_market(ConstSpan values, const Sink& sink);

/// Throws InputError if the Hessian has too many entries to write out.
void require_writable_hessian(Objective& objective);
/// The lower triangle of the user's function's Hessian, in the coordinate format.
void write_hessian_market(Objective& objective, ConstSpan x, const Sink& sink);

}  // namespace yand
