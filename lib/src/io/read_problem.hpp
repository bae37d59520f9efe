#pragma once

#include "io/nl/nl.hpp"
#include "io/text/expander.hpp"

// The last steps of reading, whatever has filled the model.
namespace yand {

/// `read_problem`, with what the caller of an AMPL solver may choose in an .nl file.
Problem read_problem(const std::string& path, const Settings& parameters, const ReadOptions& options,
                     const NlChoices& choices);

/// Adds the constraints that were given beside the file, over variables that are all known.
void read_extra_constraints(TextContext context, Model& model, Problem& problem);

/// Checks the whole, fills in what was left out, and gives the problem its model.
void finish_problem(const std::shared_ptr<Model>& model, Problem& problem);

}  // namespace yand
