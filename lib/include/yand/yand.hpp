#pragma once

#include <string_view>

#include "yand/error.hpp"
#include "yand/objective.hpp"
#include "yand/options.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"
#include "yand/write.hpp"

namespace yand {

std::string_view version();

/// Minimises from `start`. The observer sees each iterate. Nothing is printed.
/// Throws InputError for bad options or a start outside the domain; any run that starts returns a result.
Result solve(Objective& objective, ConstSpan start, const Options& options = {},
             const Observer& observer = {});
/// Compiles and solves, with these options in place of the file's.
Result solve(const Problem& problem, const Options& options, const Observer& observer = {});
/// Compiles and solves, with the file's options.
Result solve(const Problem& problem);

/// The affine normal of the level set through x.
Direction direction(Objective& objective, ConstSpan x, const Options& options = {});

}  // namespace yand
