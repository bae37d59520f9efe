#include "io/common/row_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"

namespace yand {

void require_uncrossed(const Source& source, Place place, Limits limits, std::string_view what) {
  if (std::isnan(limits.lower) || std::isnan(limits.upper))
    source.fail(place, fmt::format("a bound of {} is not a number", what));
  if (limits.lower > limits.upper) {
    source.fail(place, fmt::format("the bounds of {} are crossed: the lower, {}, is above the upper, {}",
                                   what, limits.lower, limits.upper));
  }
}

bool RowBuilder::add_formula(double weight, Value formula) {
  if (formula.is_constant()) {
    constant_ += weight * formula.number;
    return false;
  }
  const std::size_t before = terms_.size();
  for (const WeightedNode& term : flatten_sum(model_.graph, {{weight, formula.node}})) {
    const Node& node = model_.graph[term.node];
    if (node.op == Op::constant) {
      constant_ += term.weight * node.value();
    } else if (node.op == Op::variable) {
      add(node.args[0], term.weight);
    } else if (term.weight != 0) {
      terms_.push_back(term);
    }
  }
  return terms_.size() > before;
}

void RowBuilder::add_monomials(const MonomialList& monomials) {
  ModelBuilder builder(model_);
  for_each_monomial(monomials, [&](double coefficient, std::span<const Factor> factors) {
    if (factors.size() == 1 && factors[0].exponent == 1) return add(factors[0].variable, coefficient);
    std::optional<Value> product;
    for (const auto [variable, exponent] : factors) {
      const Value power = builder.apply(Op::power, place_, builder.variable(variable, place_),
                                        {static_cast<double>(exponent)});
      product = product ? builder.apply(Op::multiply, place_, *product, power) : power;
    }
    terms_.push_back({coefficient, product.value().node});
  });
}

void RowBuilder::append_to(Constraints& constraints, Limits limits) && {
  require_uncrossed(model_.source, place_, Limits::of(limits.lower, limits.upper), "this constraint");
  const std::size_t first = constraints.entries.size();
  RowTerms& nonlinear = model_.row_terms;
  nonlinear.rows.insert(nonlinear.rows.end(), terms_.size(), static_cast<int>(constraints.rows()));
  nonlinear.terms.insert(nonlinear.terms.end(), terms_.begin(), terms_.end());
  if (first + entries_.size() + nonlinear.terms.size() > limits::terms)
    model_.source.fail(place_,
                       fmt::format("the constraints exceed the limit of {} coefficients", limits::terms));
  constraints.add_row(std::move(entries_), limits.lower - constant_ + 0.0,
                      limits.upper - constant_ + 0.0);  // never −0
  const auto is_finite = [](const Constraints::Entry& entry) { return std::isfinite(entry.coefficient); };
  const bool equals_infinity = limits.lower == limits.upper && !std::isfinite(constraints.row_lower.back());
  if (!std::isfinite(constant_) || equals_infinity ||
      !std::ranges::all_of(terms_, [](const WeightedNode& term) { return std::isfinite(term.weight); }) ||
      !std::ranges::all_of(std::span(constraints.entries).subspan(first), is_finite))
    model_.source.fail(place_, "the numbers in this constraint overflow");
}

}  // namespace yand
