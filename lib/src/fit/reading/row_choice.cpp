#include "fit/reading/row_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Unlike in IEEE arithmetic, a comparison with NaN is NaN.
double strict_value(const Node& node, const std::vector<double>& values) {
  const auto operands = node.operands().first(node.op == Op::select ? 1 : arity(node.op));
  const bool is_unknown = std::ranges::any_of(operands, [&](NodeId id) { return std::isnan(values[id]); });
  return is_unknown ? NAN : operation_value(node, values.data());
}

/// 1, 0 or NaN. `and` is a minimum and `or` a maximum, and one known side may settle either.
double truth_of(const Graph& graph, NodeId id, const std::vector<double>& values) {
  const Node& node = graph[id];
  if (!std::isnan(values[id]) || (node.op != Op::min && node.op != Op::max)) return values[id];
  const double settling = node.op == Op::min ? 0 : 1;
  const double a = truth_of(graph, node.args[0], values);
  const double b = truth_of(graph, node.args[1], values);
  if (a == settling || b == settling) return settling;
  return a == b ? a : NAN;
}

}  // namespace

RowChoice::RowChoice(const FitTable& table, bool skips_missing)
    : table_(table), skips_missing_(skips_missing), rows_(table.rows()) {
  std::iota(rows_.begin(), rows_.end(), 0);
}

void RowChoice::skip_or_refuse(std::size_t row, std::size_t position, bool is_missing) {
  if (!skips_missing_ || !is_missing) table_.refuse_cell(row, position);
  skipped_.push_back(row);
}

void RowChoice::keep_where(const TableFormula& condition) {
  const Graph& graph = condition.formula.graph;
  std::vector<double> values(graph.size());
  const std::size_t before = rows_.size();
  std::erase_if(rows_, [&](std::size_t row) {
    for (NodeId id = 0; id < graph.size(); ++id) {
      const Node& node = graph[id];
      if (arity(node.op) > 0) {
        values[id] = strict_value(node, values);
      } else {
        values[id] = node.op == Op::constant ? node.value() : condition.columns[node.args[0]].values[row];
      }
    }
    const double truth = truth_of(graph, condition.top, values);
    if (!std::isnan(truth)) return truth == 0;
    for (std::size_t k = 0; k < condition.columns.size(); ++k) {
      if (!std::isnan(condition.columns[k].values[row])) continue;
      skip_or_refuse(row, condition.positions[k], table_.is_missing(row, condition.positions[k]));
      return true;
    }
    throw InputError(fmt::format("{}: --where is undefined in this row", table_.locate(row)));
  });
  if (!rows_.empty() || before == 0) return;
  throw InputError(fmt::format("{}: no row{} meets --where '{}'", table_.name,
                               before < table_.rows() ? " that is left" : "", condition.formula.source.text));
}

void RowChoice::require_values(const DataColumn& column, std::size_t position, bool needs_label) {
  std::erase_if(rows_, [&](std::size_t row) {
    const double value = column.values[row];
    if (needs_label ? !column.labels[static_cast<std::size_t>(value)].empty() : !std::isnan(value))
      return false;
    skip_or_refuse(row, position, needs_label || table_.is_missing(row, position));
    return true;
  });
}

void RowChoice::narrow(DataColumn& column) const {
  for (std::size_t k = 0; k < rows_.size(); ++k) column.values[k] = column.values[rows_[k]];
  column.values.resize(rows_.size());
}

void RowChoice::report(FitData& data, std::vector<std::string>& warnings) const {
  data.skipped_rows = skipped_.size();
  data.excluded_rows = table_.rows() - rows_.size() - skipped_.size();
  if (skipped_.empty()) return;
  warnings.push_back(fmt::format("{}: left out {} with a missing value, of {}; this is the first",
                                 table_.locate(std::ranges::min(skipped_)), counted(skipped_.size(), "row"),
                                 rows_.size() + skipped_.size()));
}

}  // namespace yand
