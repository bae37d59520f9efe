#pragma once

#include <cstddef>
#include <cstdint>

namespace yand {

/// The Jacobian is dense.
constexpr std::size_t most_fit_parameters = 500;
/// A row's formula is walked by recursion.
constexpr std::size_t most_fit_operations = 10'000;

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
  std::size_t wave_population = 600;  ///< the most where a parameter is inside a sine
  double wave_draws_per_row = 10;
  std::size_t kept_minima = 12;
  std::size_t parents = 4;             ///< the best minima, on which new draws build
  double least_round_decrease = 1e-3;  ///< relative: less is a creep along the same valley
  double cost_tolerance = 1e-7;        ///< relative: minima that differ by less are one
  int final_steps = 100;               ///< for each minimum that is compared
  /// Over the response. An amplitude can make up for a factor that all but underflows, and the solver's
  /// derivatives cannot.
  double largest_amplitude = 1e100;
  double runaway_amplitude = 1e80;        ///< a search that ends beyond it has run into that limit
  std::int64_t runaway_iterations = 300;  ///< the solver would creep on from there for minutes

  // Repeated searches: for the scale of a robust loss, and for narrow features that a sample has missed.
  int most_scale_searches = 3;
  double least_scale_shrinkage = 3;  ///< the factor by which the scale must shrink to call for another search
  int most_scale_updates = 50;
  double scale_tolerance = 1e-6;  ///< relative
  int most_feature_searches = 8;
  int most_feature_failures = 2;

  // The search for a model with factors.
  std::size_t seeding_groups = 4;        ///< that are fitted alone, for values of the shared parameters
  std::size_t most_seeds = 8;            ///< each costs a search of every label
  double least_seed_difference = 0.15;   ///< relative: the solver takes closer seeds to one minimum
  double least_block_work_share = 0.02;  ///< of `search_work`, for the parameters of one label
  double least_block_decrease = 1e-5;    ///< relative: less is the same minimum
  int most_block_rounds = 5;             ///< nearly always, the second finds nothing better
  std::int64_t joint_iterations = 200;   ///< of the solver, after the labels have been searched

  // The search for other values that give the same curve.
  std::size_t curve_rows_per_parameter = 8;  ///< so that no other curve passes through them all
  double same_curve_work = 3e7;              ///< a fiftieth of a search, since every fit pays for it
  std::size_t same_curve_draws = 40;
  std::size_t same_curve_refinements = 8;  ///< of the best draws

  // Further runs of the solver.
  double rival_chi_square = 3.84;  ///< a rival is plausible at 95%, with one degree of freedom
  std::size_t most_rivals = 3;
  double least_rival_distance = 3;          ///< in standard errors
  double least_rival_difference = 1e-9;     ///< of f, relative: less is the same curve from other parameters
  std::int64_t confirming_iterations = 50;  ///< from a start that is a minimum already
  std::int64_t profile_iterations = 300;    ///< with one parameter held, from a fit nearby

  // Following a level valley back, to tell an infimum from a redundant parameter.
  std::size_t most_valleys = 3;  ///< parameters that are tried
  int longest_valley_step = 32;  ///< in doublings
  int most_valley_steps = 50;
  double infimum_tolerance = 1e-5;  ///< relative: f is level up to this

  // Warnings, and the last check of a verdict.
  double largest_error_inflation = 30;    ///< of a parameter's error, over that if the others were known
  double largest_predictor_offset = 20;   ///< from zero, in spans; beyond it, centring is advised
  double largest_relative_offset = 1e-6;  ///< the predicted reduction, over one row's share of f
};

}  // namespace yand
