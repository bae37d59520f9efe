#pragma once

#include <cmath>
#include <map>
#include <memory>
#include <vector>

#include "model/graph.hpp"
#include "model/loop.hpp"
#include "model/monomials.hpp"
#include "model/source.hpp"
#include "yand/problem.hpp"

namespace yand {

/// A sum of more variables than this inside a term may be held as a quantity of its own.
constexpr int widest_narrow_sum = 16;

/// The nonlinear terms of a problem's constraints. Their nodes are in the objective's graph, since a named
/// formula may serve both.
struct RowTerms {
  [[nodiscard]] bool empty() const { return terms.empty() && loops.empty(); }
  [[nodiscard]] bool has(std::size_t row) const { return row < has_terms.size() && has_terms[row]; }

  std::vector<WeightedNode> terms;
  std::vector<int> rows;  ///< of each term
  std::vector<Loop> loops;
  std::vector<bool> has_terms;               ///< for each row, once the problem has been read
  std::map<std::size_t, std::string> texts;  ///< the start of each row that was written on its own
};

/// The user's function as written: constant + Σ monomials + Σ weight · node + Σ loops.
struct Model {
  double constant = 0;
  MonomialList monomials;
  std::vector<WeightedNode> terms;
  Graph graph;
  std::vector<Place> places;  ///< of each node
  std::vector<Loop> loops;
  Source source;
  std::size_t variables = 0;
  std::vector<std::size_t> idle;   ///< the variables that it never uses
  bool declares_variables = true;  ///< otherwise any new name makes one
  RowTerms row_terms;
};

ProblemSummary summarize(const Model& model);

/// The same function without loops, for the writers. It is the model itself if that has none.
std::shared_ptr<const Model> unrolled(const std::shared_ptr<const Model>& model);

/// A subexpression under construction: a number, or a node.
struct Value {
  double number = 0;
  NodeId node = no_node;

  [[nodiscard]] bool is_constant() const { return node == no_node; }
  [[nodiscard]] bool equals(double other) const { return is_constant() && number == other; }
};

/// Whether an operation on a formula is an error for this constant as its second operand.
inline bool is_refused(Op op, double b) {
  return op == Op::divide ? b == 0 : op == Op::power && std::abs(b) > limits::degree;
}

/// What an operation comes to where one constant operand makes a node for it needless.
template <class Operand>
std::optional<Operand> simplified(Op op, const Operand& a, const Operand& b) {
  if (op == Op::multiply && (a.equals(0) || b.equals(0))) return Operand{0};
  if (op == Op::add && a.equals(0)) return b;
  if (op == Op::power && b.equals(0)) return Operand{1};
  if (op == Op::power && b.equals(1)) return a;
  return std::nullopt;
}

/// Builds a model for any reader, folding constants. Throws InputError for a constant that is undefined.
class ModelBuilder {
 public:
  explicit ModelBuilder(Model& model) : model_(model), kept_(model.graph.size()) {}

  void reserve(std::size_t nodes) {
    model_.graph.reserve(nodes);
    model_.places.reserve(nodes);
  }
  Value variable(std::size_t index, Place place);
  /// Stands for a number that differs from row to row, in a formula that is yet to be applied to a table.
  Value column(std::size_t index, Place place);
  /// A node for the value, even if it is a constant.
  NodeId node_of(Value value, Place place);
  Value apply(Op op, Place place, Value a, Value b = {}, Value c = {});

  /// Adds weight · value to the objective. A monomial goes to the monomial list, and the nodes made since
  /// the last `keep` or `add_term` are then given back.
  void add_term(double weight, Value value);
  /// Protects the nodes made so far: something other than the next term refers to them.
  void keep() { kept_ = model_.graph.size(); }

  /// Gives back the others.
  void discard();

  Model& model() { return model_; }
  [[nodiscard]] const Source& source() const { return model_.source; }

 private:
  NodeId push(const Node& node, Place place);
  /// A variable or constant. One that was made lately is used again.
  NodeId leaf(const Node& node, Place place);

  Model& model_;
  std::size_t kept_;
  std::array<NodeId, 256> recent_leaves_{};  // by a hash
  std::vector<Factor> factors_;
};

/// The fields of a Problem are public. Throws InputError if they no longer fit its model.
void require_consistent(const Problem& problem);

/// "log(-1)", "1 / 0".
std::string describe(Op op, double a, double b);

/// Sets the flag of each variable that the terms or the loops use.
void mark_variables(const Graph& graph, std::span<const WeightedNode> terms, std::span<const Loop> loops,
                    std::vector<bool>& used);
std::vector<std::size_t> find_idle_variables(const Model& model, std::size_t count);

}  // namespace yand
