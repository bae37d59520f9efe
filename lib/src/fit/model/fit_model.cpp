#include "fit/model/fit_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fit/model/row_formula.hpp"
#include "yand/error.hpp"

namespace yand {

bool has_operation_on_parameter(const FitModel& fit, bool (*is_such)(Op)) {
  const Graph& graph = fit.formula.graph;
  std::vector<bool> has_parameter(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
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

Matrix require_finite_rows(const FitModel& fit, const std::vector<DataColumn>& columns, NodeId top,
                           const Vector& x, std::string_view advice) {
  Matrix by_row;
  RowFormula(fit.formula.graph, top).evaluate(x, columns, 0, std::ssize(fit.table_rows), by_row);
  Index row = 0;
  while (row < by_row.rows() && std::isfinite(by_row(row, 0))) ++row;
  if (row == by_row.rows()) return by_row;

  const Graph graph(fit.formula.graph.begin(), fit.formula.graph.begin() + top + 1);
  const std::vector<double> values = node_values_in_row(graph, span_of(x), columns, row);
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
  throw InputError(fmt::format(
      "{}: the model is undefined in this row\n{}", fit.locate(row),
      fit.formula.source.annotate(fit.formula.places[top], operation + " is not a finite number", advice)));
}

}  // namespace yand
