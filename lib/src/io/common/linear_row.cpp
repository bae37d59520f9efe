#include "io/common/linear_row.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"

namespace yand {

void refuse_nonlinear(const Source& source, Place place) {
  source.fail(place, "this constraint is not linear, and yand takes only bounds and linear constraints",
              "Change the variables so that it is, or add it to the objective as a penalty.");
}

void require_uncrossed(const Source& source, Place place, Limits limits, std::string_view what) {
  if (std::isnan(limits.lower) || std::isnan(limits.upper))
    source.fail(place, fmt::format("a bound of {} is not a number", what));
  if (limits.lower > limits.upper) {
    source.fail(place, fmt::format("the bounds of {} are crossed: the lower, {}, is above the upper, {}",
                                   what, limits.lower, limits.upper));
  }
}

void LinearRow::add_formula(double weight, Value formula) {
  if (formula.is_constant()) {
    constant_ += weight * formula.number;
    return;
  }
  for (const WeightedNode& term : flatten_sum(model_.graph, {{weight, formula.node}})) {
    const Node& node = model_.graph[term.node];
    if (node.op == Op::constant) {
      constant_ += term.weight * node.value();
    } else if (node.op == Op::variable) {
      add(node.args[0], term.weight);
    } else {
      refuse_nonlinear(model_.source, model_.places[term.node]);
    }
  }
}

void LinearRow::append_to(Constraints& constraints, Limits limits) && {
  require_uncrossed(model_.source, place_, Limits::of(limits.lower, limits.upper), "this constraint");
  const std::size_t first = constraints.entries.size();
  if (first + entries_.size() > limits::terms)
    model_.source.fail(place_,
                       fmt::format("the constraints exceed the limit of {} coefficients", limits::terms));
  constraints.add_row(std::move(entries_), limits.lower - constant_ + 0.0,
                      limits.upper - constant_ + 0.0);  // never −0
  const auto is_finite = [](const Constraints::Entry& entry) { return std::isfinite(entry.coefficient); };
  const bool equals_infinity = limits.lower == limits.upper && !std::isfinite(constraints.row_lower.back());
  if (!std::isfinite(constant_) || equals_infinity ||
      !std::ranges::all_of(std::span(constraints.entries).subspan(first), is_finite))
    model_.source.fail(place_, "the numbers in this constraint overflow");
}

}  // namespace yand
