#pragma once

#include <cstddef>
#include <cstdint>

namespace yand {

/// The budgets and thresholds that decide what a fit does. Tests may set them; users cannot. Allowances for
/// rounding error, and the shares of the random draws, stay beside their code.
struct FitPolicy {
  // Samples of a long table. Starts are searched for on few rows, and the best are compared on more.
  std::ptrdiff_t searched_rows = 400;
  std::ptrdiff_t searched_rows_per_parameter = 20;  ///< if that is more
  std::ptrdiff_t compared_rows = 20'000;
  std::ptrdiff_t tie_break_rows = 200'000;  ///< for minima that the compared rows can hardly tell apart
  double sampling_error_factor = 2;         ///< a minimum that is this much worse on a sample is not compared

  // One search.
  double search_work = 1.5e9;         ///< in operations: about a second
  std::size_t population = 200;       ///< the draws of a round
  std::size_t wave_population = 600;  ///< where a parameter is inside a sine
  std::size_t kept_minima = 12;
  std::size_t parents = 4;             ///< the best minima, on which new draws build
  double least_round_decrease = 1e-3;  ///< relative: less is a creep along the same valley
  double cost_tolerance = 1e-7;        ///< relative: minima that differ by less are one
  int final_steps = 100;               ///< for each minimum that is compared

  // Repeated searches: for the scale of a robust loss, and for narrow features that a sample has missed.
  int most_scale_searches = 3;
  double least_scale_shrinkage = 3;  ///< the factor by which the scale must shrink to call for another search
  int most_scale_updates = 50;
  double scale_tolerance = 1e-6;  ///< relative
  int most_feature_searches = 8;
  int most_feature_failures = 2;

  // Further runs of the solver.
  double rival_chi_square = 3.84;  ///< a rival is plausible at 95%, with one degree of freedom
  std::size_t most_rivals = 3;
  double least_rival_distance = 3;          ///< in standard errors
  double least_rival_difference = 1e-9;     ///< of f, relative: less is the same curve from other parameters
  std::int64_t confirming_iterations = 50;  ///< from a start that is a minimum already
  std::int64_t infimum_iterations = 3000;   ///< a curved way to an infimum takes some hundreds
  double infimum_tolerance = 1e-5;          ///< relative: a run may give up this far above an infimum

  // Warnings, and the last check of a verdict.
  double largest_error_inflation = 30;    ///< of a parameter's error, over that if the others were known
  double largest_predictor_offset = 20;   ///< from zero, in spans; beyond it, centring is advised
  double largest_relative_offset = 1e-6;  ///< the predicted reduction, over one row's share of f
};

}  // namespace yand
