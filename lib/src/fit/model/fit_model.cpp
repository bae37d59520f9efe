#include "fit/model/fit_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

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

void refuse_row(const FitModel& fit, const std::vector<DataColumn>& columns, NodeId top, std::size_t row,
                ConstSpan x, std::string_view advice) {
  const Graph graph(fit.formula.graph.begin(), fit.formula.graph.begin() + top + 1);
  std::vector<double> values(graph.size());
  const auto leaf_value = [&](const Node& leaf) {
    return leaf.op == Op::variable ? x[leaf.args[0]] : columns[leaf.args[0]].values[row];
  };
  fill_node_values(graph, leaf_value, values.data());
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
