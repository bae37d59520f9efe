#pragma once

#include <optional>
#include <vector>

#include "io/nl/nl.hpp"

namespace yand {

/// Reads one prefix expression, on a stack of its own since writers nest sums a million deep.
/// `symbols` holds the variables, then the defined variables read so far.
Value read_nl_expression(NlScanner& scanner, ModelBuilder& builder,
                         const std::vector<std::optional<Value>>& symbols);

/// Reads one into the model's objective.
void add_nl_objective(NlScanner& scanner, ModelBuilder& builder,
                      const std::vector<std::optional<Value>>& symbols);

}  // namespace yand
