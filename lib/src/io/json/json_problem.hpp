#pragma once

#include "io/text/text_reader.hpp"
#include "yand/write.hpp"

namespace yand {

/// Reads the project's own JSON or POEMA's, from the model's `source`.
void read_json(const TextContext& context, Model& model, Problem& problem);

void write_as_json(const Problem& problem, const Sink& sink);

}  // namespace yand
