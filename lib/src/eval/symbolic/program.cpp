#include "eval/symbolic/program.hpp"

#include <algorithm>

namespace yand {
namespace {

using Kind = Instruction::Kind;

bool is_product(const Node& node) {
  return node.op == Op::multiply || (node.op == Op::integer_power && node.args[1] == 2);
}

Kind kind_of(const Node& node) {
  if (node.op == Op::add) return Kind::add;
  if (node.op == Op::subtract) return Kind::subtract;
  return node.op == Op::multiply ? Kind::multiply : Kind::compute;
}

/// Of an operation whose given operand is a product.
Kind fused_kind(Op op, int operand) {
  if (op == Op::subtract) return operand == 0 ? Kind::multiply_subtract : Kind::subtract_product;
  return op == Op::add ? Kind::multiply_add : Kind::multiply_thrice;
}

class Scheduler {
 public:
  Scheduler(const Graph& graph, const std::vector<NodeId>& ids, const std::vector<Output>& outputs)
      : graph_(graph), uses_(graph.size()), registers_(graph.size(), no_node), fused_(graph.size()) {
    for (const Output& output : outputs) ++uses_[output.node];
    for (const NodeId id : ids) {
      for (const NodeId operand : graph[id].operands()) ++uses_[operand];
      if (graph[id].op != Op::constant) continue;
      registers_[id] = static_cast<std::uint32_t>(program_.registers++);
      program_.constants.push_back(graph[id].value());
    }
    for (std::size_t at = ids.size(); at-- > 0;) {
      const Node& node = graph[ids[at]];
      if (kind_of(node) == Kind::compute || fused_[ids[at]]) continue;
      const auto product = std::ranges::find_if(
          node.operands(), [&](NodeId id) { return is_product(graph[id]) && uses_[id] == 1; });
      if (product == node.operands().end()) continue;
      fused_[*product] = true;
      if (graph[*product].op == Op::integer_power) ++uses_[graph[*product].args[0]];
    }
  }

  void compute(NodeId id) {
    const Node& node = graph_[id];
    if (arity(node.op) == 0 || fused_[id]) return;
    Instruction instruction{.kind = kind_of(node), .op = node.op, .args = node.args};
    int count = arity(node.op);
    for (int k = 0; k < 2 && arity(node.op) == 2; ++k) {
      if (!fused_[node.args[k]]) continue;
      const Node& product = graph_[node.args[k]];
      instruction = {.kind = fused_kind(node.op, k),
                     .args = {product.args[0], product.operands().back(), node.args[1 - k]}};
      count = 3;
    }
    const auto operands = instruction.args;
    for (int k = 0; k < count; ++k) instruction.args[k] = load(operands[k]);
    for (int k = 0; k < count; ++k) release(operands[k]);
    if (instruction.kind == Kind::compute && is_product(node))
      instruction = {.kind = Kind::multiply, .args = {instruction.args[0], instruction.args[0]}};
    instruction.target = registers_[id] = allocate();
    program_.instructions.push_back(instruction);
  }

  void store(const Output& output) {
    const std::uint32_t source = load(output.node);
    program_.instructions.push_back({.kind = output.column == Output::total ? Kind::total : Kind::scatter,
                                     .table = output.table,
                                     .array = static_cast<std::uint8_t>(output.array),
                                     .target = source,
                                     .args = {static_cast<std::uint32_t>(output.column)}});
    release(output.node);
  }

  /// Reads the shared leaves that are still needed, and keeps the registers in use from being given back.
  void end_shared_part(const std::vector<NodeId>& ids, const std::vector<bool>& is_shared) {
    for (const NodeId id : ids) {
      if (!is_shared[id] || fused_[id] || uses_[id] == 0) continue;
      load(id);
      ++uses_[id];
    }
    program_.shared = program_.instructions.size();
  }

  Program finish() && { return std::move(program_); }

 private:
  std::uint32_t allocate() {
    if (free_.empty()) return static_cast<std::uint32_t>(program_.registers++);
    const std::uint32_t reused = free_.back();
    free_.pop_back();
    return reused;
  }

  /// Leaves are read when first needed.
  std::uint32_t load(NodeId id) {
    if (registers_[id] != no_node) return registers_[id];
    const Node& leaf = graph_[id];
    registers_[id] = allocate();
    program_.instructions.push_back({.kind = leaf.op == Op::parameter ? Kind::parameter : Kind::gather,
                                     .table = static_cast<Table>(leaf.args[2]),
                                     .array = static_cast<std::uint8_t>(leaf.args[1]),
                                     .target = registers_[id],
                                     .args = {leaf.args[0]}});
    return registers_[id];
  }

  void release(NodeId id) {
    if (--uses_[id] == 0 && graph_[id].op != Op::constant) free_.push_back(registers_[id]);
  }

  const Graph& graph_;
  std::vector<int> uses_;
  std::vector<std::uint32_t> registers_;
  std::vector<bool> fused_;  // products that their one user computes in the same instruction
  std::vector<std::uint32_t> free_;
  Program program_;
};

}  // namespace

Program schedule(const Symbolic& symbolic, std::vector<Output> outputs, bool shares_point) {
  std::erase_if(outputs, [](const Output& output) { return output.node == Symbolic::zero(); });
  std::ranges::stable_sort(outputs, {}, &Output::node);
  std::vector<NodeId> roots(outputs.size());
  std::ranges::transform(outputs, roots.begin(), &Output::node);
  const std::vector<NodeId> ids = symbolic.support(roots);

  Scheduler scheduler(symbolic.graph(), ids, outputs);
  std::vector<bool> is_shared(symbolic.graph().size());
  for (const NodeId id : shares_point ? ids : std::span<const NodeId>()) {
    const Node& node = symbolic.graph()[id];
    is_shared[id] =
        node.op == Op::variable
            ? node.args[1] == 0
            : std::ranges::all_of(node.operands(), [&](NodeId operand) { return is_shared[operand]; });
    if (is_shared[id]) scheduler.compute(id);
  }
  if (shares_point) scheduler.end_shared_part(ids, is_shared);
  auto next = outputs.begin();
  std::ptrdiff_t computed = 0;
  for (const NodeId id : ids) {
    symbolic.deadline.check_now_and_then(++computed);
    if (!is_shared[id]) scheduler.compute(id);
    for (; next != outputs.end() && next->node == id; ++next) scheduler.store(*next);
  }
  return std::move(scheduler).finish();
}

}  // namespace yand
