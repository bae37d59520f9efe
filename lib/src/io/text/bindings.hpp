#pragma once

#include <optional>
#include <vector>

#include "io/text/parsing/syntax.hpp"
#include "model/model.hpp"

namespace yand {

/// What a value is made of. It is unknown until the declarations that it uses have been run.
enum class Dependence : std::uint8_t { constants, variables, unknown };

/// What a name in a text stands for.
struct Binding {
  /// An entry is `sound` once a loop has taken it in without an error, though it has no value of its own yet.
  enum class Stage : std::uint8_t { waiting, sound, begun, done };

  [[nodiscard]] std::vector<double> first_indices() const {
    std::vector<double> indices(ranges.size());
    for (std::size_t k = 0; k < ranges.size(); ++k) indices[k] = static_cast<double>(ranges[k].first);
    return indices;
  }

  std::optional<Statement::Kind> kind;
  std::optional<Dependence> dependence;  ///< of undeclared names, only pi has one
  std::vector<VariableNames::Range> ranges;
  std::size_t first_variable = 0;
  std::vector<double> numbers;
  /// For a `let`: its formula, and its entries, each worked out when first needed.
  const Statement* statement = nullptr;
  std::vector<Value> values;  ///< empty until one is needed
  std::vector<Stage> stages;
  /// A `let` whose formula uses only earlier declarations, so that a loop can take it into its own body.
  bool can_inline = false;
  std::optional<bool> looks_nonlinear;  ///< of such a `let`, once that has been asked
};

}  // namespace yand
