#pragma once

#include <vector>

#include "support/deadline.hpp"
#include "yand/objective.hpp"

// Fill-reducing orders. Each gives the original index of each column.
namespace yand {

/// Each variable's neighbours, from both triangles of a pattern.
struct Adjacency {
  /// `spare` is room to leave after the lists.
  Adjacency(const HessianPattern& pattern, std::size_t spare);

  std::vector<int> start;
  std::vector<int> neighbours;
};

/// SuiteSparse's approximate minimum degree.
std::vector<int> minimum_degree(const HessianPattern& pattern, const Deadline& deadline);

/// METIS's nested dissection. Empty if it fails, or if yand was built without it.
std::vector<int> nested_dissection(const HessianPattern& pattern);

}  // namespace yand
