#pragma once

#include "nonlinear/newton/program.hpp"
#include "yand/result.hpp"

namespace yand::nonlinear {

struct Finish {
  Result result;
  double value;  ///< the objective's own: minimised, and without its constant
  bool in_valley = false;
  bool is_feasible = false;
};

/// One run from one start, which may break any constraint. Throws `UndefinedStart`.
Finish minimize(Program& program, ConstSpan start, std::int64_t most_iterations, const Observer& observer);

}  // namespace yand::nonlinear
