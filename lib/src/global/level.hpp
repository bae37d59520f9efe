#pragma once

#include "global/formulation.hpp"

// The three questions that a relaxation of the whole problem can answer.
namespace yand::global {

/// How a relaxation has ended.
struct Level {
  double bound = -infinity;
  double flops = 0;
  bool is_accurate = false;        ///< the bound is near its value, so any gap that is left is its own
  bool is_tight = false;           ///< only a lack of accuracy keeps it from closing the gap
  std::vector<bool> is_undecided;  ///< the variables on which the moments are far from those of one point
  std::vector<double> spread;
  Sparsity sparsity;
  Frame frame;
};

/// Solves it, and gives the search its bounds and its points on the way.
Level solve_level(SearchState& state, const Formulation& formulation, Relaxation& relaxation);

/// Tells the search if sums of squares show that no point is feasible.
void try_infeasibility(const Formulation& formulation, Effort allowance);

/// Narrows the search's box to a ball about the incumbent, as far as sums of squares show that no better
/// point lies outside it.
void try_radius(SearchState& state, const Formulation& formulation, const Level& level, Effort allowance);

}  // namespace yand::global
