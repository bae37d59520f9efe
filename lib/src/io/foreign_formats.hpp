#pragma once

#include "model/source.hpp"

namespace yand {

/// Throws an InputError that names the format, if the text is in one that other solvers read and yand does
/// not. It is for a text that has been refused already.
void refuse_foreign_format(const Source& source);

}  // namespace yand
