#pragma once

#include "yand/write.hpp"

namespace yand {

void write_text(const Problem& problem, const Sink& sink);

}  // namespace yand
