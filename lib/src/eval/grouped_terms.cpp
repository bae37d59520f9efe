#include "eval/grouped_terms.hpp"

#include <algorithm>

#include "eval/loop_groups.hpp"
#include "eval/term_collector.hpp"
#include "eval/wide_sums.hpp"
#include "model/stable_form.hpp"

namespace yand {
namespace {

using Slots = std::unordered_map<NodeId, int>;

/// The shift of a wide sum depends on all its variables, and would make each of its terms as wide. So it gets
/// a slot after the multipliers.
Slots place_shifts(const StableForm& form, const Slots& sum_slots, GroupedTerms& grouped) {
  Slots slots;
  for (const auto& [sum, shift] : form.shifted_sums) {
    const auto wide = sum_slots.find(sum);
    if (wide == sum_slots.end()) continue;
    const int slot = slots.try_emplace(shift, static_cast<int>(grouped.extended_size())).first->second;
    grouped.shifts.push_back({shift, slot, wide->second});
  }
  return slots;
}

bool has_dense_linear_part(const Graph& graph, const std::vector<WideSum>& sums, std::size_t variables) {
  std::size_t count = 0;
  for (const WideSum& sum : sums)
    count += std::ranges::count_if(sum.terms, [&](auto term) { return graph[term.node].op == Op::variable; });
  return 6 * count > sums.size() * variables;
}

void group_inner_terms(const Graph& graph, const std::vector<WideSum>& sums, const Slots& shift_slots,
                       GroupedTerms& grouped) {
  grouped.sum_constants.resize(sums.size());
  if (has_dense_linear_part(graph, sums, grouped.variables))
    grouped.linear.resize(grouped.variables * sums.size());
  TermCollector collector(graph, shift_slots, true);
  for (std::size_t j = 0; j < sums.size(); ++j) {
    for (const WeightedNode& term : sums[j].terms) {
      const Node& node = graph[term.node];
      if (node.op == Op::constant) {
        grouped.sum_constants[j] += term.weight * node.value();
      } else if (node.op == Op::variable && !grouped.linear.empty()) {
        grouped.linear[j * grouped.variables + node.args[0]] += term.weight;
      } else {
        collector.add(term, static_cast<int>(grouped.variables + sums.size() + j));
      }
    }
  }
  grouped.inner = collector.finish();
}

/// The stable form, with the weight of term k as the open parameter k.
StableForm with_open_weights(const Model& model) {
  Graph graph = model.graph;
  std::vector<WeightedNode> terms = model.terms;
  for (std::size_t k = 0; k < terms.size(); ++k)
    terms[k] = {1, times_open_parameter(graph, k, terms[k].node)};
  return stabilize(graph, terms);
}

}  // namespace

GroupedTerms::GroupedTerms(const Model& model, std::size_t variable_count, double sign, Weights weights)
    : variables(variable_count), constant(sign * model.constant) {
  StableForm form = weights == Weights::open ? with_open_weights(model) : stabilize(model.graph, model.terms);
  const Graph& graph = form.graph;
  std::vector<WeightedNode>& terms = form.terms;
  for (WeightedNode& term : terms) term.weight *= sign;
  if (const RecurrenceStates cut(graph, terms, variables); !cut.states.empty())
    recurrences = std::make_unique<Recurrences>(drop_unused_nodes(form), cut);
  const std::vector<WideSum> wide_sums = find_wide_sums(graph, terms, variables);
  sums = wide_sums.size();
  Slots slots;
  for (std::size_t j = 0; j < sums; ++j) slots[wide_sums[j].node] = static_cast<int>(variables + j);
  Slots shift_slots = place_shifts(form, slots, *this);
  if (sums > 0) group_inner_terms(graph, wide_sums, shift_slots, *this);

  slots.merge(shift_slots);
  TermCollector collector(graph, std::move(slots), false);
  for (const WeightedNode& term : terms) {
    if (graph[term.node].op == Op::constant) {
      constant += term.weight * graph[term.node].value();
    } else {
      collector.add(term);
    }
  }
  outer = collector.finish();
  if (!shifts.empty()) shift_graph = std::move(form.graph);
  std::ranges::replace_if(shift_graph, is_open, Node());  // no shift depends on them
  for (const Loop& loop : model.loops) constant += add_loop_groups(loop, sign, outer);
  for (const auto& [exponents, family] : model.monomials) {
    std::vector<double> negated;
    if (sign < 0) std::ranges::transform(family.coefficients, std::back_inserter(negated), std::negate());
    outer.emplace_back(TermColumns{.shape = monomial_shape(exponents, false),
                                   .slots = {family.variables.begin(), family.variables.end()},
                                   .parameters = {sign < 0 ? negated : family.coefficients},
                                   .exponents = exponents,
                                   .outlives_group = sign > 0});
  }
}

}  // namespace yand
