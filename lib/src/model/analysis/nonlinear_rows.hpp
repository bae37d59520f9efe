#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"

// The nonlinear parts of constraints, as the layers above ask for them.
namespace yand {

/// A formula with several rows. Each summand of a model is added to one of them.
struct VectorModel {
  Model summands;  ///< only terms and loops; they are evaluated as they stand, and not in a stable form
  /// The row of each summand: first of the terms, then for each term of each loop, of its passes.
  std::vector<int> rows;
  std::size_t row_count = 0;
};

/// The terms that a model has for its constraints, with nothing of its objective and no source.
VectorModel constraint_model(const Model& model);

/// The terms of each of so many rows. The model must have no loops.
std::vector<std::vector<WeightedNode>> terms_by_row(const Model& model, std::size_t rows);

/// Those of the objective, and then those of the rows. The model must have no loops.
std::vector<WeightedNode> all_terms(const Model& model);

/// Which variables occur in the terms that a model has for its constraints.
std::vector<bool> variables_in_row_terms(const Model& model, std::size_t count);

/// Whether the row has more than its entries of A.
bool is_nonlinear(const Constraints& constraints, std::size_t row);

/// The constraints with the limits of each nonlinear row taken away.
Constraints linear_part(const Constraints& constraints);

/// The operation that makes a row undefined at x, or with `has_value` its gradient: "log(-1) at p.yand:3:7".
std::optional<std::string> fault_in_rows(const Constraints& constraints, ConstSpan x, bool has_value);

/// For people: the row's name, or else the start of its formula, or else its number.
std::string describe_row(const Constraints& constraints, std::size_t row);

}  // namespace yand
