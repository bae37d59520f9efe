#pragma once

#include "methods/common/history.hpp"

namespace yand {

/// The framework paper's algorithm: one affine normal, then one line search.
std::unique_ptr<Stepper> make_published_descent(SolverContext& context, const History& history);
/// The default, which extends it: f is minimised over a small subspace that holds the affine normal.
std::unique_ptr<Stepper> make_subspace_descent(SolverContext& context, const History& history);

/// Both check their steps against rounding error, and end with finishing steps.
std::unique_ptr<Stepper> with_yand_ending(std::unique_ptr<Stepper> inner, SolverContext& context,
                                          const History& history);

}  // namespace yand
