#pragma once

#include <string>
#include <vector>

#include "cli/problem_flags.hpp"

// One solve with all its outputs, as `yand solve` and the AMPL protocol both run it.
namespace yand::app {

struct SolveFlags : ProblemFlags {
  /// Those of the problem, the outputs and the options.
  std::vector<Flag> all();
  /// `drawn` is what --plot shows.
  void add_outputs(std::vector<Flag>& list, std::string_view drawn);
  /// Every output's path, with `output` last. Those not asked for are empty.
  [[nodiscard]] std::vector<std::string> outputs() const;

  std::string output, log, summary, plot, gradient, hessian, residuals, predictions, certificate;
  bool json = false;
  bool log_x = false;
  bool log_detail = false;
  bool standard_errors = false;
  bool least_squares_errors = false;
  bool shows_table = true;        ///< and the summary
  bool shows_iterations = true;   ///< without --verbose
  bool has_later_output = false;  ///< the caller writes the result somewhere itself
};

struct SolveRun {
  [[nodiscard]] int exit_code() const;

  Result result;
  bool all_written = false;
  bool lost_reader = false;  ///< it was stopped because nothing was left to take its result
};

/// Throws InputError before anything is solved or changed.
SolveRun solve_and_report(SolveFlags& flags);

}  // namespace yand::app
