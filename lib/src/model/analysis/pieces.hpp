#pragma once

#include <functional>
#include <span>
#include <vector>

#include "model/model.hpp"
#include "model/stable_form.hpp"

namespace yand {

/// A part of a model that can be looked at operation by operation: its graph, or one pass through a loop.
struct Piece {
  /// Of every node.
  [[nodiscard]] std::vector<double> values_at(std::span<const double> x) const;
  /// The nodes that count with these values: the branch of an `if` that is not taken does not.
  [[nodiscard]] std::vector<bool> active_nodes(const std::vector<double>& values) const;
  /// Some of those that the node depends on.
  [[nodiscard]] std::vector<int> variables_under(NodeId top) const;

  [[nodiscard]] Place place_of(NodeId id) const;

  const Source& source;
  const Graph& graph;
  std::span<const WeightedNode> terms;
  std::span<const Place> places;
  const Loop* loop = nullptr;
  std::size_t pass = 0;
};

/// Goes through a model piece by piece, so that no loop need be written out.
class Pieces {
 public:
  enum class Form { as_written, stable };
  /// Whether any piece with this graph could be of interest.
  using Filter = std::function<bool(const Graph& graph)>;
  /// Returns whether to go on.
  using Visitor = std::function<bool(const Piece& piece)>;

  explicit Pieces(const Model& model) : model_(model) {}

  void visit(Form form, const Filter& matters, const Visitor& visitor);

 private:
  Piece first_pass(Form form, std::size_t part);

  const Model& model_;
  std::vector<StableForm> stable_;  // of the graph and then of each loop, as far as they have been needed
};

}  // namespace yand
