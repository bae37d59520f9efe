#pragma once

#include <span>
#include <vector>

#include "model/graph.hpp"

namespace yand {

/// Up to this size a dense Hessian is affordable.
constexpr std::size_t dense_variables = 2000;

/// A sum of many variables inside a nonlinear term. Held as a quantity of its own, it leaves the term narrow
/// and adds only a rank-one block to the Hessian.
struct WideSum {
  NodeId node = no_node;
  std::vector<WeightedNode> terms;
  int width = 0;  ///< its distinct variables, counted only as far as it matters
};

std::vector<WideSum> find_wide_sums(const Graph& graph, std::span<const WeightedNode> terms,
                                    std::size_t variables);

}  // namespace yand
