#pragma once

#include "model/model.hpp"

// A polynomial as a plain table: a row for each term, with its coefficient and an exponent for each variable.
namespace yand {

/// Whether a text that is no formula sets out to be a table.
bool is_table_of_numbers(std::string_view text);

/// Fills the model, whose `source` is already set, and the problem's variables.
void read_term_table(Model& model, Problem& problem);

}  // namespace yand
