#pragma once

#include "io/text/expander.hpp"
#include "model/model.hpp"
#include "yand/problem.hpp"

namespace yand {

/// Lines `#: key = value` carry what the JSON format has keys for.
void read_notes(const Source& source, Problem& problem);

/// Fills the model, whose `source` is already set, and the problem.
void read_text(const TextContext& context, Model& model, Problem& problem);

/// In a formula without declarations every name is a variable, so a slip would silently make a new one.
void check_discovered_names(const SyntaxTree& tree, const NameLookup& variables, const Source& source,
                            Problem& problem);

/// Checks an option that a file gives, and adds it to the problem's.
void add_option(const Source& source, std::size_t place, const Settings::value_type& option,
                Problem& problem);

/// The texts that were given beside the file.
std::vector<Excerpt> extra_constraints(const Source& source);

/// Adds the objective of parsed texts to the model, and their constraints to the problem.
void expand_text(const Texts& texts, const SyntaxTree& tree, const TextContext& context, Model& model,
                 Problem& problem);

}  // namespace yand
