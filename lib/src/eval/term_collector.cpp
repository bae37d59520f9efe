#include "eval/term_collector.hpp"

#include <algorithm>
#include <limits>

#include "support/random.hpp"
#include "support/text.hpp"

namespace yand {

Shape monomial_shape(const std::vector<int>& exponents, bool inner) {
  Shape shape{{{Op::parameter}}, std::vector<bool>(exponents.size()), inner};
  for (NodeId slot = 0; slot < exponents.size(); ++slot) {
    const auto product = static_cast<NodeId>(shape.nodes.size() - 1);
    shape.nodes.push_back({Op::variable, {slot}});
    shape.nodes.push_back({Op::integer_power, {product + 1, static_cast<NodeId>(exponents[slot])}});
    shape.nodes.push_back({Op::multiply, {product, product + 2}});
  }
  return shape;
}

std::size_t TermCollector::ShapeHash::operator()(const Graph& nodes) const {
  std::uint64_t hash = 0;
  for (const Node& node : nodes) {
    hash = hash * 1'000'003 + static_cast<std::uint64_t>(node.op) + (std::uint64_t{node.args[0]} << 8) +
           (std::uint64_t{node.args[1]} << 28);
  }
  return mix_bits(hash);
}

TermCollector::TermCollector(const Graph& graph, std::unordered_map<NodeId, int> sum_slots, bool inner)
    : graph_(graph),
      sum_slots_(std::move(sum_slots)),
      traced_in_(graph.size()),
      local_id_(graph.size()),
      shape_{.inner = inner} {}

NodeId TermCollector::emit_parameter(double value) {
  parameters_.push_back(value);
  return emit({Op::parameter, {static_cast<NodeId>(parameters_.size() - 1)}});
}

/// Every use of a constant is a parameter of its own, except a whole exponent, which is part of the shape.
/// An open parameter's column starts out with the numbers of the terms whose weights it is to hold.
NodeId TermCollector::emit_operation(const Node& node) {
  if (is_open(node)) {
    parameters_.push_back(node.args[0]);
    return emit(open_parameter(parameters_.size() - 1));
  }
  Node local{node.op};
  for (int k = 0; k < arity(node.op); ++k) {
    const Node& operand = graph_[node.args[k]];
    if (operand.op != Op::constant) {
      local.args[k] = local_id_[node.args[k]];
    } else if (node.op == Op::power && k == 1 && as_integer(operand.value())) {
      local.args[k] = emit(operand);
    } else {
      local.args[k] = emit_parameter(operand.value());
    }
  }
  return emit(local);
}

bool TermCollector::trace_node(NodeId root, std::size_t shared_limit) {
  const auto pending = [&](NodeId id) {
    return traced_in_[id] != trace_number_ && graph_[id].op != Op::constant;
  };
  stack_.assign(1, root);
  while (!stack_.empty()) {
    const NodeId id = stack_.back();
    const Node& node = graph_[id];
    const auto sum = sum_slots_.empty() ? sum_slots_.end() : sum_slots_.find(id);
    const bool is_sum = sum != sum_slots_.end() && id != defined_;
    if (pending(id) && (is_sum || node.op == Op::variable)) {
      local_id_[id] = emit({Op::variable, {static_cast<NodeId>(slots_.size()), is_sum ? 1U : 0U}});
      if (node.op == Op::frozen) local_id_[id] = emit({Op::frozen, {local_id_[id]}});
      slots_.push_back(is_sum ? sum->second : static_cast<int>(node.args[0]));
      shape_.is_sum.push_back(is_sum);
    } else if (pending(id)) {
      const auto next = std::ranges::find_if(node.operands(), pending);
      if (next != node.operands().end()) {
        const bool shared = traced_in_[*next] != 0 && graph_[*next].op != Op::variable;
        if (shared && ++shared_ > shared_limit) {
          for (const NodeId unfinished : stack_) traced_in_[unfinished] = trace_number_;
          return false;
        }
        stack_.push_back(*next);
        continue;
      }
      local_id_[id] = emit_operation(node);
    }
    traced_in_[id] = trace_number_;
    stack_.pop_back();
  }
  return true;
}

bool TermCollector::trace(std::span<const WeightedNode> terms, std::size_t shared_limit) {
  ++trace_number_;
  shared_ = 0;
  shape_.nodes.clear();
  shape_.is_sum.clear();
  slots_.clear();
  parameters_.clear();
  NodeId sum = no_node;
  for (const WeightedNode& term : terms) {
    if (!trace_node(term.node, shared_limit)) return false;
    if (graph_[term.node].op == Op::constant)
      local_id_[term.node] = emit_parameter(graph_[term.node].value());
    const NodeId weighted = emit({Op::multiply, {emit_parameter(term.weight), local_id_[term.node]}});
    sum = sum == no_node ? weighted : emit({Op::add, {sum, weighted}});
  }
  return true;
}

void TermCollector::store(Collected& group, int multiplier) const {
  group.slots.resize(group.shape.slots());
  group.parameters.resize(parameters_.size());
  for (std::size_t k = 0; k < slots_.size(); ++k) group.slots[k].push_back(slots_[k]);
  if (shape_.inner) group.slots.back().push_back(multiplier);
  for (std::size_t k = 0; k < parameters_.size(); ++k) group.parameters[k].push_back(parameters_[k]);
}

void TermCollector::store_traced(int multiplier) {
  const auto [found, is_new] = by_shape_.try_emplace(shape_.nodes, groups_.size());
  if (is_new) {
    groups_.emplace_back().shape = shape_;
    // The mark that told sums from variables has done its work.
    for (Node& node : groups_.back().shape.nodes) {
      if (node.op == Op::variable) node.args[1] = 0;
    }
  }
  store(groups_[found->second], multiplier);
}

void TermCollector::add(WeightedNode term, int multiplier) {
  constexpr std::size_t least_nodes = 400;
  if (const auto coefficient = as_monomial(graph_, term.node, factors_)) {
    store_monomial(term.weight * *coefficient, multiplier);
  } else if (trace({&term, 1}, least_nodes)) {
    store_traced(multiplier);
  } else {
    entangled_[multiplier].push_back(term);
  }
}

void TermCollector::add_piece(WeightedNode term, const std::function<int(int)>& slot_of, int multiplier) {
  if (!has_branches_) has_branches_ = std::ranges::any_of(graph_, has_branch);
  shape_.in_branch = shape_.inner && *has_branches_;
  defined_ = shape_.inner ? term.node : no_node;
  trace({&term, 1}, std::numeric_limits<std::size_t>::max());
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    if (!shape_.is_sum[k]) slots_[k] = slot_of(slots_[k]);
  }
  store_traced(multiplier);
}

void TermCollector::store_monomial(double coefficient, int multiplier) {
  exponents_.clear();
  slots_.clear();
  for (const Factor& factor : factors_) {
    exponents_.push_back(factor.exponent);
    slots_.push_back(factor.variable);
  }
  parameters_.assign(1, coefficient);
  const auto [found, is_new] = by_exponents_.try_emplace(exponents_, groups_.size());
  if (is_new) groups_.push_back({monomial_shape(exponents_, shape_.inner), exponents_, {}, {}});
  store(groups_[found->second], multiplier);
}

std::vector<Group> TermCollector::finish() {
  for (const auto& [multiplier, terms] : entangled_) {
    trace(terms, std::numeric_limits<std::size_t>::max());
    store_traced(multiplier);
  }
  std::vector<Group> groups;
  groups.reserve(groups_.size());
  for (Collected& collected : groups_) {
    groups.emplace_back(TermColumns{collected.shape,
                                    {collected.slots.begin(), collected.slots.end()},
                                    {collected.parameters.begin(), collected.parameters.end()},
                                    collected.exponents,
                                    collected.parameters[0].size()});
    collected = {};
  }
  groups_.clear();
  by_shape_.clear();
  by_exponents_.clear();
  entangled_.clear();
  return groups;
}

}  // namespace yand
