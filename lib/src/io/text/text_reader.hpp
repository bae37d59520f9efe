#pragma once

#include <filesystem>

#include "io/text/expander.hpp"
#include "model/model.hpp"
#include "yand/problem.hpp"

namespace yand {

/// Fills the model, whose `source` is already set, and the problem.
void read_text(const TextContext& context, Model& model, Problem& problem);

/// Checks an option that a file gives, and adds it to the problem's.
void add_option(const Source& source, std::size_t place, const Settings::value_type& option,
                Problem& problem);

/// Adds the objective of a parsed text to the model.
void expand_text(const Excerpt& text, const SyntaxTree& tree, const TextContext& context, Model& model,
                 Problem& problem);

}  // namespace yand
