#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "model/operation.hpp"

namespace yand {

using NodeId = std::uint32_t;
constexpr NodeId no_node = ~NodeId{0};

/// A byte offset in the problem's source.
using Place = std::uint32_t;

struct Node {
  Op op = Op::constant;
  /// Operands; a variable's index; or the bits of a constant.
  std::array<NodeId, 3> args{};

  static Node constant(double value) {
    const auto halves = std::bit_cast<std::array<NodeId, 2>>(value);
    return {Op::constant, {halves[0], halves[1], 0}};
  }
  [[nodiscard]] double value() const { return std::bit_cast<double>(std::array{args[0], args[1]}); }
  [[nodiscard]] std::span<const NodeId> operands() const {
    return {args.data(), static_cast<std::size_t>(arity(op))};
  }
  // Written out, since comparing the arrays would call memcmp.
  bool operator==(const Node& other) const {
    return op == other.op && args[0] == other.args[0] && args[1] == other.args[1] && args[2] == other.args[2];
  }
};

/// Operands precede their users, so every pass over a graph is a loop and none recurses.
using Graph = std::vector<Node>;

inline NodeId append_node(Graph& graph, const Node& node) {
  graph.push_back(node);
  return static_cast<NodeId>(graph.size() - 1);
}

/// A graph that holds each distinct node once.
class UniqueGraph {
 public:
  NodeId insert(const Node& node);
  void reserve(std::size_t nodes) {
    nodes_.reserve(nodes);
    first_user_.reserve(nodes);
  }

  [[nodiscard]] const Graph& nodes() const { return nodes_; }
  Graph release() && { return std::move(nodes_); }

 private:
  NodeId& slot_of(const Node& node);
  void grow_table();

  Graph nodes_;
  /// Most nodes are the first to use their latest operand, and are found through it without hashing.
  std::vector<NodeId> first_user_;
  std::vector<NodeId> table_;  // the rest, by open addressing
  std::size_t hashed_ = 0;
};

struct WeightedNode {
  double weight = 1;
  NodeId node = no_node;
};

/// The parts of a node that is a sum, a difference or a constant multiple; none for any other node.
struct LinearParts {
  int count = 0;
  std::array<WeightedNode, 2> parts;
};
LinearParts linear_parts(const Graph& graph, NodeId id);

/// Opens sums and constant multiples until only other nodes remain, each once, in the graph's order.
/// Nodes marked in `closed` are not opened.
std::vector<WeightedNode> flatten_sum(const Graph& graph, std::vector<WeightedNode> terms,
                                      const std::vector<bool>& closed = {});

/// For a + b − c, which is stored as (a + b) − c: the nodes down its left side, as far as `continues` allows.
/// Chains are a million long, so writers loop over them and do not recurse.
std::vector<NodeId> left_spine(const Graph& graph, NodeId top, const std::function<bool(NodeId)>& continues);

/// The value of an operation from those of earlier nodes. The commonest need no call.
inline double operation_value(const Node& node, const double* values) {
  const double a = values[node.args[0]];
  if (arity(node.op) == 1) return evaluate(node.op, a);
  const double b = values[node.args[1]];
  switch (node.op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return b == 2 ? a * a : evaluate(node.op, a, b);
    default: return evaluate(node.op, a, b, values[node.args[2]]);
  }
}

/// Every node's value, one operation at a time. `leaf_value` gives those of variables and parameters.
template <class LeafValue>
void fill_node_values(const Graph& graph, const LeafValue& leaf_value, double* values) {
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (arity(node.op) > 0) {
      values[id] = operation_value(node, values);
    } else {
      values[id] = node.op == Op::constant ? node.value() : leaf_value(node);
    }
  }
}

/// The same at a point.
std::vector<double> node_values(const Graph& graph, std::span<const double> x);

/// How often the terms use each node, counted no further than 2.
std::vector<std::uint8_t> sharing(const Graph& graph, std::span<const WeightedNode> terms);

/// Makes `part` the nodes that the terms depend on; it may be the graph itself. Returns the new number of
/// each node, or `no_node`.
std::vector<NodeId> copy_used(const Graph& graph, std::span<const WeightedNode> terms, Graph& part);

/// Which nodes the terms depend on.
std::vector<bool> reachable(const Graph& graph, std::span<const WeightedNode> terms);

}  // namespace yand
