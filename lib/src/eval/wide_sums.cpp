#include "eval/wide_sums.hpp"

#include <algorithm>

#include "model/model.hpp"

namespace yand {
namespace {

constexpr int wide = widest_narrow_sum;
/// Above this width a term's dense Hessian block is too large even when there are many such terms.
constexpr int very_wide = 64;
/// So many sums can be carried beside a sparse Hessian.
constexpr std::size_t few_sums = 32;
constexpr std::size_t most_copied = 10'000'000;

/// How often variables occur under each node, counted only as far as it matters.
std::vector<std::uint8_t> count_occurrences(const Graph& graph) {
  std::vector<std::uint8_t> counts(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (graph[id].op == Op::frozen) continue;  // it adds nothing to the Hessian
    int count = graph[id].op == Op::variable ? 1 : 0;
    for (const NodeId operand : graph[id].operands()) count += counts[operand];
    counts[id] = static_cast<std::uint8_t>(std::min(count, wide + 1));
  }
  return counts;
}

/// Wide sums that several other nodes use. Opened, each would be copied into every sum around it.
/// A running total has two users, the next total and its own term, and is not one of these.
std::vector<bool> shared_sums(const Graph& graph, const std::vector<std::uint8_t>& occurrences) {
  std::vector<int> users(graph.size());
  for (const Node& node : graph) {
    for (const NodeId operand : node.operands()) ++users[operand];
  }
  std::vector<bool> shared(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) shared[id] = users[id] > 2 && occurrences[id] > wide;
  return shared;
}

/// Counts the distinct variables of a sum, up to just beyond `very_wide`. `visitor` is each node's last sum.
int width_of(const Graph& graph, const WideSum& sum, std::vector<NodeId>& visitor) {
  std::vector<NodeId> stack(sum.terms.size());
  std::ranges::transform(sum.terms, stack.begin(), &WeightedNode::node);
  int count = 0;
  while (!stack.empty() && count <= very_wide) {
    const NodeId id = stack.back();
    stack.pop_back();
    if (visitor[id] == sum.node || graph[id].op == Op::frozen) continue;
    visitor[id] = sum.node;
    count += graph[id].op == Op::variable ? 1 : 0;
    for (const NodeId operand : graph[id].operands()) stack.push_back(operand);
  }
  return count;
}

/// Many sums of moderate width are better left inside their terms, where the Hessian stays sparse,
/// unless they cover so many of the variables that it is a dense matrix product anyway.
void drop_moderate_sums(std::vector<WideSum>& sums, std::size_t variables) {
  std::size_t summands = 0;
  for (const WideSum& sum : sums) summands += sum.terms.size();
  const bool dense = variables <= dense_variables && 12 * summands >= sums.size() * variables;
  if (sums.size() <= few_sums || dense) return;
  std::erase_if(sums, [](const WideSum& sum) { return sum.width <= very_wide; });
}

}  // namespace

std::vector<WideSum> find_wide_sums(const Graph& graph, std::span<const WeightedNode> terms,
                                    std::size_t variables) {
  if (variables <= wide) return {};
  const std::vector<std::uint8_t> occurrences = count_occurrences(graph);
  std::vector<bool> reached(graph.size());
  for (const WeightedNode& term : terms) reached[term.node] = true;

  std::vector<bool> shared = shared_sums(graph, occurrences);
  std::size_t summands = 0;
  std::vector<NodeId> visitor(graph.size(), no_node);
  std::vector<WideSum> sums;
  for (auto id = static_cast<NodeId>(graph.size()); id-- > 0;) {
    if (!reached[id] || occurrences[id] <= wide) continue;
    if (linear_parts(graph, id).count < 2) {
      for (const NodeId operand : graph[id].operands()) reached[operand] = true;
      continue;
    }
    // Sums do not nest. In log(1 + exp(a·x)) the sum should be a·x, so one of a few wide terms is opened.
    shared[id] = false;
    WideSum sum{id, flatten_sum(graph, {{1, id}}, shared)};
    const auto wide_terms =
        std::ranges::count_if(sum.terms, [&](auto term) { return occurrences[term.node] > wide; });
    if (wide_terms > 0 && wide_terms <= very_wide && sum.terms.size() <= 4 * std::size_t{very_wide}) {
      for (const WeightedNode& term : sum.terms) reached[term.node] = true;
    } else if (sum.width = width_of(graph, sum, visitor); sum.width > wide) {
      if (wide_terms > 0) sum.terms = flatten_sum(graph, sum.terms);
      // Running totals overlap, so their sizes can add up to the square of the formula's.
      summands += sum.terms.size();
      if (summands > graph.size() + most_copied) return {};
      sums.push_back(std::move(sum));
    }
  }
  drop_moderate_sums(sums, variables);
  std::ranges::reverse(sums);
  return sums;
}

}  // namespace yand
