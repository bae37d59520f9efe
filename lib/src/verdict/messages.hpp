#pragma once

#include <optional>
#include <string>

#include "verdict/decision.hpp"
#include "yand/constraints.hpp"

// All the words in which a run's ending is reported.
namespace yand {

struct Ending {
  Status status;
  std::string message;
  PointKind point = PointKind::unknown;  ///< for the user's own function
  bool success = false;
  std::string_view cause;  ///< of a stall
};

/// For a verdict that ends the run. `negated` is for a function that the user maximises.
Ending word_verdict(const Verdict& verdict, const Evidence& evidence, const Options& options, bool negated);

Ending no_feasible_point(const Constraints& constraints, const std::optional<Conflict>& conflict,
                         double violation);
std::string accepted_conflict(const Constraints& constraints, const Conflict& conflict, double violation);
Ending lost_feasibility(double violation);
Ending stopped_before_feasible(bool interrupted);

/// `jam` is T_k, if the published algorithm has jammed.
Ending iteration_limit_reached(const Options& options, double gradient_norm, std::optional<double> jam);
Ending time_limit_reached(const Options& options, double gradient_norm, std::optional<double> jam);
Ending interrupted_by_user(double gradient_norm);
Ending out_of_memory(double gradient_norm);

}  // namespace yand
