#include "fit/model/fit_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/constraint_text.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"

namespace yand {

FitModel FitModel::part(std::span<const std::size_t> rows) const {
  FitModel chosen{FitFormula(*this), in_rows(data, rows)};
  for (const std::size_t row : rows) chosen.table_rows.push_back(table_rows[row]);
  return chosen;
}

void FitModel::group_rows() {
  parameters = parameters_for(slots, data.factors);
  groups = groups_of(slots, data.factors, parameters);
}

const FitModel& model_of(const FitProblem& problem) {
  if (!problem.model) throw InputError("a FitProblem must come from read_fit or make_fit");
  require_consistent(problem.problem);
  require_length("the parameters", problem.problem.variables.size(), problem.model->parameter_count());
  require_valid(problem.problem.constraints, problem.problem.variables.size());
  return *problem.model;
}

bool has_breaks(const FitModel& fit) {
  return has_operation_on_parameter(
      fit, [](Op op) { return op == Op::min || op == Op::max || op == Op::abs || is_comparison(op); });
}

bool has_operation_on_parameter(const FitModel& fit, bool (*is_such)(Op)) {
  const Graph& graph = fit.formula.graph;
  std::vector<bool> has_parameter(graph.size());
  for (NodeId id = 0; id <= fit.mean; ++id) {
    has_parameter[id] =
        graph[id].op == Op::variable ||
        std::ranges::any_of(graph[id].operands(), [&](NodeId operand) { return has_parameter[operand]; });
    if (has_parameter[id] && is_such(graph[id].op)) return true;
  }
  return false;
}

std::vector<double> node_values_in_row(const Graph& graph, ConstSpan x,
                                       const std::vector<DataColumn>& columns, std::size_t row) {
  std::vector<double> values(graph.size());
  const auto leaf_value = [&](const Node& leaf) {
    return leaf.op == Op::variable ? x[leaf.args[0]] : columns[leaf.args[0]].values[row];
  };
  fill_node_values(graph, leaf_value, values.data());
  return values;
}

std::string describe_fault(const Model& formula, NodeId top, ConstSpan x,
                           const std::vector<DataColumn>& columns, std::size_t row, std::string_view advice) {
  const Graph& graph = formula.graph;
  const std::vector<double> values = node_values_in_row(graph, x, columns, row);
  const auto faulty_operand = [&](const Node& node) {
    if (node.op == Op::select) return node.args[values[node.args[0]] != 0 ? 1 : 2];
    const auto operands = node.operands();
    const auto found = std::ranges::find_if(operands, [&](NodeId id) { return !std::isfinite(values[id]); });
    return found == operands.end() ? no_node : *found;
  };
  while (faulty_operand(graph[top]) != no_node) top = faulty_operand(graph[top]);
  const Node& node = graph[top];
  const std::string operation =
      arity(node.op) == 0 ? "the model" : describe(node.op, values[node.args[0]], values[node.args[1]]);
  return formula.source.annotate(formula.places[top], operation + " is not a finite number", advice);
}

}  // namespace yand
