#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "model/data_matrix.hpp"
#include "model/graph.hpp"
#include "model/source.hpp"

namespace yand {

/// The variable of each pass. One that all passes share is stored once.
using VariableColumn = std::vector<int>;

inline int variable_in(std::span<const int> column, std::size_t pass) {
  return column[column.size() == 1 ? 0 : pass];
}

/// Σ_j A[pass, j] · x[variables[j]], for one of the loop's matrices A.
struct LinearForm {
  std::size_t matrix = 0;
  std::vector<int> variables;

  bool operator==(const LinearForm&) const = default;
};

/// A loop's body uses a linear form as it does a variable.
inline Node form_leaf(NodeId form) { return {Op::variable, {form, 1}}; }
inline bool is_form(const Node& node) { return node.op == Op::variable && node.args[1] == 1; }

/// A sum whose body is held once. In the body's graph, a variable or a parameter is the number of a column,
/// which has one entry for each pass. In any one pass, different columns hold different variables.
struct Loop {
  /// Calls visit(variable, weight) for each summand of what a leaf of the body stands for in a pass. A form's
  /// weights may be 0.
  template <class Visit>
  void for_each_summand(const Node& leaf, std::size_t pass, const Visit& visit) const {
    if (!is_form(leaf)) return visit(variable_in(variables[leaf.args[0]], pass), 1.0);
    const LinearForm& form = forms[leaf.args[0]];
    for (std::size_t j = 0; j < form.variables.size(); ++j)
      visit(form.variables[j], matrices[form.matrix].at(pass, j));
  }

  /// Calls visit(variable) for those that the leaf depends on in a pass.
  template <class Visit>
  void for_each_variable(const Node& leaf, std::size_t pass, const Visit& visit) const {
    for_each_summand(leaf, pass, [&](int variable, double weight) {
      if (weight != 0) visit(variable);
    });
  }

  /// The same in any pass. A variable may come more than once.
  template <class Visit>
  void for_each_variable(const Node& leaf, const Visit& visit) const {
    if (!is_form(leaf)) {
      for (const int variable : variables[leaf.args[0]]) visit(variable);
      return;
    }
    const LinearForm& form = forms[leaf.args[0]];
    for (std::size_t j = 0; j < form.variables.size(); ++j) {
      if (!matrices[form.matrix].is_zero_in(j)) visit(form.variables[j]);
    }
  }

  [[nodiscard]] double leaf_value(const Node& leaf, std::size_t pass, std::span<const double> x) const;

  Graph graph;
  std::vector<Place> places;
  std::vector<WeightedNode> terms;
  std::size_t passes = 0;
  std::vector<VariableColumn> variables;
  std::vector<std::vector<double>> parameters;
  std::vector<LinearForm> forms;
  std::vector<DataMatrix> matrices;
  /// For a loop that was found among terms written out one by one: where the term of each pass starts, and
  /// the term that `places` point into.
  std::vector<Place> term_starts;
  Extent original;
  std::vector<int> rows;  ///< in a constraint: the row that each pass adds to
};

/// The number of an item in a list, which gains it if it is new.
template <class Item, class Equal = std::equal_to<>>
NodeId number_in(std::vector<Item>& list, Item item, const Equal& equal = {}) {
  const auto found = std::ranges::find_if(list, [&](const Item& other) { return equal(other, item); });
  const auto number = static_cast<NodeId>(found - list.begin());
  if (number == list.size()) list.push_back(std::move(item));
  return number;
}

/// The nodes of a body that some terms need, with its columns and forms numbered anew in the order of use.
struct UsedPart {
  UsedPart(const Graph& body, std::span<const WeightedNode> body_terms);

  Graph graph;
  std::vector<WeightedNode> terms;
  // The old number of each.
  std::vector<NodeId> nodes;
  std::vector<NodeId> variables;
  std::vector<NodeId> parameters;
  std::vector<NodeId> forms;
};

/// An upper bound on the nodes that `unroll` appends.
std::size_t unrolled_size(const Loop& loop);

/// Appends a copy of the body for each pass.
void unroll(const Loop& loop, Graph& graph, std::vector<Place>& places, std::vector<WeightedNode>& terms);

}  // namespace yand
