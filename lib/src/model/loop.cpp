#include "model/loop.hpp"

namespace yand {

void unroll(const Loop& loop, Graph& graph, std::vector<Place>& places, std::vector<WeightedNode>& terms) {
  for (std::size_t pass = 0; pass < loop.passes(); ++pass) {
    const auto first = static_cast<NodeId>(graph.size());
    for (Node node : loop.graph) {
      for (int k = 0; k < arity(node.op); ++k) node.args[k] += first;
      if (node.op == Op::variable) node.args[0] = loop.variables[node.args[0]][pass];
      graph.push_back(node.op == Op::parameter ? Node::constant(loop.parameters[node.args[0]][pass]) : node);
    }
    places.insert(places.end(), loop.places.begin(), loop.places.end());
    for (const WeightedNode& term : loop.terms) terms.push_back({term.weight, first + term.node});
  }
}

}  // namespace yand
