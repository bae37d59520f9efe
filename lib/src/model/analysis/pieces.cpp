#include "model/analysis/pieces.hpp"

namespace yand {

std::vector<double> Piece::values_at(std::span<const double> x) const {
  if (loop == nullptr) return node_values(graph, x);
  std::vector<double> values(graph.size());
  fill_node_values(
      graph, [&](const Node& leaf) { return loop->leaf_value(leaf, pass, x); }, values.data());
  return values;
}

std::vector<bool> Piece::active_nodes(const std::vector<double>& values) const {
  std::vector<bool> active(values.size());
  for (const WeightedNode& term : terms) active[term.node] = true;
  for (std::size_t id = values.size(); id-- > 0;) {
    if (!active[id]) continue;
    const Node& node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) {
      const bool skipped = node.op == Op::select && k == (values[node.args[0]] != 0 ? 2 : 1);
      if (!skipped) active[node.args[k]] = true;
    }
  }
  return active;
}

std::vector<int> Piece::variables_under(NodeId top) const {
  constexpr std::size_t most_visited = 100;
  std::vector<int> variables;
  const auto add = [&](int variable) { variables.push_back(variable); };
  std::vector<NodeId> queue{top};
  for (std::size_t k = 0; k < queue.size() && k < most_visited; ++k) {
    const Node& node = graph[queue[k]];
    if (node.op == Op::variable && loop != nullptr) loop->for_each_variable(node, pass, add);
    if (node.op == Op::variable && loop == nullptr) add(static_cast<int>(node.args[0]));
    queue.insert(queue.end(), node.operands().begin(), node.operands().end());
  }
  return variables;
}

Place Piece::place_of(NodeId id) const {
  if (loop == nullptr || loop->term_starts.empty()) return places[id];
  return source.repeated(places[id], {loop->original, loop->term_starts[pass]});
}

Piece Pieces::first_pass(Form form, std::size_t part) {
  const Loop* loop = part == 0 ? nullptr : &model_.loops[part - 1];
  const Graph& graph = part == 0 ? model_.graph : loop->graph;
  const std::vector<WeightedNode>& terms = part == 0 ? model_.terms : loop->terms;
  const std::vector<Place>& places = part == 0 ? model_.places : loop->places;
  if (form == Form::as_written) return {model_.source, graph, terms, places, loop};
  if (stable_.size() == part) stable_.push_back(stabilize(graph, terms, places));
  return {model_.source, stable_[part].graph, stable_[part].terms, stable_[part].places, loop};
}

void Pieces::visit(Form form, const Filter& matters, const Visitor& visitor) {
  for (std::size_t part = 0; part <= model_.loops.size(); ++part) {
    Piece piece = first_pass(form, part);
    if (!matters(piece.graph)) continue;
    for (; piece.pass < (part == 0 ? 1 : piece.loop->passes); ++piece.pass) {
      if (!visitor(piece)) return;
    }
  }
}

}  // namespace yand
