#pragma once

#include <functional>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "eval/kernels/group.hpp"
#include "model/monomials.hpp"

namespace yand {

/// Sorts terms into groups of the same shape.
class TermCollector {
 public:
  /// `sum_slots` gives the index of each node that is held as a wide sum, or is the shift of one.
  /// Inner terms are those of wide sums; each names the index of its sum's multiplier.
  TermCollector(const Graph& graph, std::unordered_map<NodeId, int> sum_slots, bool inner);

  void add(WeightedNode term, int multiplier = 0);
  /// For a graph cut into steps, whose states are the sums. An inner term adds to a state or to a row.
  /// `slot_of` numbers the variables anew.
  void add_piece(WeightedNode term, const std::function<int(int)>& slot_of, int multiplier = 0);

  /// Takes the groups collected so far.
  std::vector<Group> finish();
  void turn_to_outer_terms() { shape_.inner = false; }

 private:
  struct Collected {
    Shape shape;
    std::vector<int> exponents;
    std::vector<std::vector<int>> slots;
    std::vector<std::vector<double>> parameters;
  };
  struct ShapeHash {
    std::size_t operator()(const Graph& nodes) const;
  };

  /// Writes Σ weight · node as a shape. Gives up once it has met `shared_limit` nodes of earlier terms.
  bool trace(std::span<const WeightedNode> terms, std::size_t shared_limit);
  bool trace_node(NodeId root, std::size_t shared_limit);
  NodeId emit(const Node& node) { return append_node(shape_.nodes, node); }
  NodeId emit_operation(const Node& node);
  NodeId emit_parameter(double value);
  void store(Collected& group, int multiplier) const;
  void store_traced(int multiplier);
  void store_monomial(double coefficient, int multiplier);

  const Graph& graph_;
  std::unordered_map<NodeId, int> sum_slots_;

  std::vector<Collected> groups_;
  std::unordered_map<Graph, std::size_t, ShapeHash> by_shape_;
  std::map<std::vector<int>, std::size_t> by_exponents_;
  /// Terms that share long chains with others, by multiplier. Each list becomes one term, or the chains would
  /// be computed once per term.
  std::map<int, std::vector<WeightedNode>> entangled_;

  // The term being traced.
  std::uint32_t trace_number_ = 0;
  std::size_t shared_ = 0;
  NodeId defined_ = no_node;  // the state whose step it is
  std::optional<bool> has_branches_;
  std::vector<std::uint32_t> traced_in_;
  std::vector<NodeId> local_id_;
  std::vector<NodeId> stack_;
  Shape shape_;
  std::vector<int> slots_;
  std::vector<double> parameters_;
  std::vector<int> exponents_;
  std::vector<Factor> factors_;
};

/// coefficient · Π slot^exponent, the coefficient being the only parameter.
Shape monomial_shape(const std::vector<int>& exponents, bool inner);

}  // namespace yand
