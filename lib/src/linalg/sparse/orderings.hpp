#pragma once

#include <vector>

#include "core/adjacency.hpp"
#include "support/deadline.hpp"

// Fill-reducing orders. Each gives the original index of each column.
// SuiteSparse's AMD and METIS cannot be told to stop, and METIS takes over the process's signals and rand().
namespace yand {

/// Approximate minimum degree.
std::vector<int> minimum_degree(Adjacency graph, const Deadline& deadline);

/// Orders two parts of the graph before the separator between them, and each part in the same way.
std::vector<int> nested_dissection(Adjacency graph, const Deadline& deadline);

}  // namespace yand
