#pragma once

#include "nonlinear/verdict/second_order.hpp"
#include "verdict/messages.hpp"

// The endings that nonlinear constraints have of their own, or reach by their own evidence.
namespace yand::nonlinear {

/// An ending, with what else the result says of it.
struct Conclusion {
  Ending ending{};
  bool has_multipliers = true;
  bool in_valley = false;
  double f_error = 0;
  Conflict conflict;
};

/// Nothing where vast multipliers or rounding errors leave the evidence in doubt.
std::optional<Conclusion> solved(const Program& program, const FaceSolution& solution,
                                 const SecondOrder& found);
/// For a walk on which f is unbounded, or fades.
Conclusion gone_far(const Program& program, const Walk& walk);
Conclusion infeasible(const Program& program, const Iterate& point, const Conflict& conflict);
/// `locally_infeasible` if the violation is stationary at the point, and otherwise a stall.
Conclusion never_feasible(const Program& program, const Iterate& point);
/// At a feasible point that meets the KKT conditions only roughly.
Conclusion stuck(const Program& program, const Iterate& point);

}  // namespace yand::nonlinear
