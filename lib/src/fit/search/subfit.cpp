#include "fit/search/subfit.hpp"

#include <algorithm>
#include <cmath>

#include "fit/statistics/linear_constraint.hpp"
#include "model/analysis/nonlinear_rows.hpp"

namespace yand {
namespace {

Constraints constraints_on(const std::vector<Index>& parameters, const Constraints& whole, const Vector& x) {
  Constraints kept;
  for (const Index j : parameters) {
    kept.lower.push_back(bounds_of(whole, j).lower);
    kept.upper.push_back(bounds_of(whole, j).upper);
  }
  for (const LinearConstraint& constraint : linear_constraints(linear_part(whole), 0)) {
    std::vector<Constraints::Entry> entries;
    double others = 0;
    for (const auto [variable, coefficient] : constraint.entries) {
      const auto j = static_cast<Index>(variable);
      const std::size_t own = std::ranges::find(parameters, j) - parameters.begin();
      if (own < parameters.size()) {
        entries.push_back({own, coefficient});
      } else {
        others += coefficient * x[j];
      }
    }
    if (!entries.empty() && !std::isnan(others))
      kept.add_row(std::move(entries), constraint.limits.lower - others, constraint.limits.upper - others);
  }
  return kept;
}

}  // namespace

Subfit::Subfit(const FitModel& whole, const Constraints& whole_constraints,
               const std::vector<std::size_t>& groups, const std::vector<Index>& free_slots,
               const Vector& x) {
  RowList rows;
  for (const std::size_t group : groups)
    std::ranges::copy(whole.groups[group].rows, std::back_inserter(rows));
  model = whole.part(rows);
  model.data.factors.clear();
  model.formula.variables = free_slots.size();

  // What takes the place of each slot: a variable, a constant, or a column where the groups differ.
  std::vector<Node> stand_ins;
  for (Index slot = 0; slot < static_cast<Index>(whole.slots.size()); ++slot) {
    if (const auto free = std::ranges::find(free_slots, slot); free != free_slots.end()) {
      stand_ins.push_back({Op::variable, {static_cast<NodeId>(free - free_slots.begin())}});
      continue;
    }
    std::vector<double> values;
    for (const std::size_t group : groups)
      values.resize(values.size() + whole.groups[group].rows.size(), x[whole.groups[group].parameters[slot]]);
    if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()) {
      stand_ins.push_back(Node::constant(values[0]));
    } else {
      stand_ins.push_back({Op::parameter, {static_cast<NodeId>(model.data.predictors.size())}});
      model.data.predictors.push_back({"", std::move(values)});
    }
  }
  for (Node& node : model.formula.graph) {
    if (node.op == Op::variable) node = stand_ins[node.args[0]];
  }
  for (const Index slot : free_slots) parameters.push_back(whole.groups[groups[0]].parameters[slot]);
  constraints = constraints_on(parameters, whole_constraints, x);
}

}  // namespace yand
