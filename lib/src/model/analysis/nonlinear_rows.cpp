#include "model/analysis/nonlinear_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/analysis/faults.hpp"
#include "support/constraint_text.hpp"

namespace yand {

VectorModel constraint_model(const Model& model) {
  const RowTerms& given = model.row_terms;
  VectorModel result{{.variables = model.variables}, given.rows, given.has_terms.size()};
  Model& summands = result.summands;
  const std::vector<NodeId> ids = copy_used(model.graph, given.terms, summands.graph);
  for (NodeId id = 0; id < ids.size(); ++id) {
    if (ids[id] != no_node) summands.places.push_back(model.places[id]);
  }
  for (const WeightedNode& term : given.terms) summands.terms.push_back({term.weight, ids[term.node]});
  summands.loops = given.loops;
  for (Loop& loop : summands.loops) {
    for (std::size_t k = 0; k < loop.terms.size(); ++k)
      result.rows.insert(result.rows.end(), loop.rows.begin(), loop.rows.end());
    loop.rows = {};
  }
  return result;
}

std::vector<std::vector<WeightedNode>> terms_by_row(const Model& model, std::size_t rows) {
  std::vector<std::vector<WeightedNode>> lists(rows);
  const RowTerms& given = model.row_terms;
  for (std::size_t k = 0; k < given.terms.size(); ++k) lists[given.rows[k]].push_back(given.terms[k]);
  return lists;
}

std::vector<WeightedNode> all_terms(const Model& model) {
  std::vector<WeightedNode> terms = model.terms;
  terms.insert(terms.end(), model.row_terms.terms.begin(), model.row_terms.terms.end());
  return terms;
}

std::vector<bool> variables_in_row_terms(const Model& model, std::size_t count) {
  std::vector<bool> used(count);
  mark_variables(model.graph, model.row_terms.terms, model.row_terms.loops, used);
  return used;
}

bool is_nonlinear(const Constraints& constraints, std::size_t row) {
  if (constraints.formulas && constraints.formulas->row_terms.has(row)) return true;
  return std::ranges::any_of(constraints.functions, [&](const Constraints::Function& part) {
    return row >= part.first_row && row - part.first_row < part.function->rows();
  });
}

Constraints linear_part(const Constraints& constraints) {
  Constraints linear = constraints;
  linear.formulas.reset();
  linear.functions.clear();
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    if (!is_nonlinear(constraints, row)) continue;
    linear.row_lower[row] = Limits().lower;
    linear.row_upper[row] = Limits().upper;
  }
  return linear;
}

std::optional<std::string> fault_in_rows(const Constraints& constraints, ConstSpan x, bool has_value) {
  if (!constraints.formulas) return std::nullopt;
  const Model rows = constraint_model(*constraints.formulas).summands;
  Pieces pieces(rows);
  const std::optional<FaultyOperation> fault = find_fault(pieces, x, has_value);
  if (!fault) return std::nullopt;
  return fmt::format("{} at {}", fault->text, constraints.formulas->source.locate(fault->place));
}

std::string describe_row(const Constraints& constraints, std::size_t row) {
  constexpr std::size_t readable_terms = 4;
  if (std::string name = row_name(constraints, row); !name.empty()) return name;
  if (!is_nonlinear(constraints, row)) {
    const auto namer = [&](std::size_t variable) { return variable_name(constraints, variable); };
    return with_limits(row_formula(constraints, row, namer, readable_terms), limits_of(constraints, row));
  }
  if (constraints.formulas) {
    const auto& texts = constraints.formulas->row_terms.texts;
    if (const auto text = texts.find(row); text != texts.end()) return text->second;
  }
  return fmt::format("constraint {}", row + 1);
}

}  // namespace yand
