#pragma once

#include <string_view>

#include "yand/constraints.hpp"
#include "yand/error.hpp"
#include "yand/fit.hpp"
#include "yand/objective.hpp"
#include "yand/options.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"
#include "yand/vector_function.hpp"
#include "yand/write.hpp"

namespace yand {

std::string_view version();

/// Minimises from `start`. The observer sees each iterate. Nothing is printed.
/// Throws InputError for bad options or a start outside the domain; any run that starts returns a result.
Result solve(Objective& objective, ConstSpan start, const Options& options = {},
             const Observer& observer = {});
/// The same under constraints. The start is moved to the nearest feasible point, and f is never evaluated
/// outside the bounds. Only a formula may be, by a hair, for its limit at a variable whose bounds are equal.
Result solve(Objective& objective, const Constraints& constraints, ConstSpan start,
             const Options& options = {}, const Observer& observer = {});

/// The point at which a solve of the problem starts, or nothing if no feasible one is found. Throws an
/// InputError that names the operation to blame if f is undefined there. Under nonlinear constraints, the
/// point meets only the bounds.
std::optional<std::vector<double>> feasible_start(const Problem& problem, Objective& objective);
/// Throws the same error, and is quick where there is none.
void require_startable(const Problem& problem, Objective& objective);

/// Solves with the problem's compiled objective, and with these options in place of the file's.
/// This and the next two can make a `global` search. The observer then sees the descent to the best point,
/// once the search has ended.
Result solve(const Problem& problem, Objective& objective, const Options& options,
             const Observer& observer = {});

/// Compiles and solves, with these options in place of the file's.
Result solve(const Problem& problem, const Options& options, const Observer& observer = {});
/// Compiles and solves, with the file's options.
Result solve(const Problem& problem);

/// The affine normal of the level set through x.
Direction direction(Objective& objective, ConstSpan x, const Options& options = {});
/// The same within the plane of the equalities, through x. Inequalities play no part, but x must be within
/// the bounds. With nonlinear equalities, it is the normal of the Lagrangian's level set in their tangent
/// plane.
Direction direction(Objective& objective, const Constraints& constraints, ConstSpan x,
                    const Options& options = {});

}  // namespace yand
