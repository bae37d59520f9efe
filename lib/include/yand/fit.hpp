#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "yand/problem.hpp"
#include "yand/result.hpp"
#include "yand/write.hpp"

namespace yand {

/// What a residual costs. All but `squares` grow more slowly beyond the loss's scale, and so resist outliers.
enum class Loss { squares, huber, soft_l1, cauchy };
std::string_view to_string(Loss loss);

struct FitOptions {
  std::string sigma;            ///< the column that residuals are divided by; empty for none
  bool absolute_sigma = false;  ///< take those as the true errors, and not only as their proportions
  Loss loss = Loss::squares;
  std::optional<double> loss_scale;  ///< without one, it is estimated from the residuals
  bool skip_missing = false;         ///< leave out rows that lack a value, instead of refusing them
  Settings constants;                ///< names in the model that are neither data nor parameters
  ReadOptions reading;
};

struct DataColumn {
  std::string name;
  std::vector<double> values;  ///< NaN for a missing one
};

/// The rows that are fitted.
struct FitData {
  DataColumn response;                 ///< the left side of the model
  std::vector<DataColumn> predictors;  ///< the columns on its right side
  std::vector<double> sigma;           ///< empty for none
  std::vector<std::string> names;      ///< of all the columns that are used
  std::size_t skipped_rows = 0;

  [[nodiscard]] std::size_t rows() const { return response.values.size(); }
};

struct FitModel;

struct FitProblem {
  /// Its variables are the parameters. Its start is NaN for each that `fit` is to find a start for.
  Problem problem;
  std::shared_ptr<const FitData> data;
  std::shared_ptr<const FitModel> model;
};

/// Reads a table ("-" is standard input) for a model such as "y ~ a*exp(-k*t) + c". Throws InputError.
FitProblem read_fit(const std::string& path, const std::string& model, const FitOptions& options = {});
/// The same for columns in memory.
FitProblem make_fit(std::vector<DataColumn> columns, const std::string& model,
                    const FitOptions& options = {});

/// A value that is not determined is NaN.
struct Fit {
  Result result;                                 ///< with its `uncertainty`
  Problem problem;                               ///< as it was solved, with the start that was used
  std::vector<std::array<double, 2>> intervals;  ///< 95%, by Student's t
  double interval_factor = 0;                    ///< how many standard errors those reach to each side
  std::size_t degrees_of_freedom = 0;
  double residual_sd = 0;
  double r_squared = 0;
  Loss loss = Loss::squares;
  std::optional<double> loss_scale;  ///< as used, with a robust loss
  std::vector<Minimum> rivals;       ///< other minima that fit nearly as well, if a start was searched for
  std::vector<std::string> warnings;
};

/// The observer sees the solver's iterates, which come after the search for a start. Throws InputError if
/// the model is undefined at the start.
Fit fit(const FitProblem& problem, const Options& options = {}, const Observer& observer = {});

struct Prediction {
  std::vector<double> values;
  std::vector<double> standard_errors;  ///< of the curve, and not of a new observation
};
/// The fitted model for columns that have the names of the predictors. Without any, there is one value.
Prediction predict(const FitProblem& problem, const Fit& fit, const std::vector<DataColumn>& columns);

void write_json(const Fit& fit, const FitData& data, const Sink& sink);

/// The most variables for which `likelihood_uncertainty` inverts the Hessian.
constexpr std::size_t most_uncertain_variables = 2000;
/// From the inverse Hessian, with f as a negative log-likelihood or a maximised log-likelihood.
Uncertainty likelihood_uncertainty(Objective& objective, const Constraints& constraints,
                                   const Result& result);
/// Whether it minimises a constant plus squares, or maximises the negative of that.
bool is_sum_of_squares(const Problem& problem);
/// As for a fit: each square is of one residual, and their variance is estimated from their sum. Throws
/// InputError unless the objective is a sum of squares.
Uncertainty least_squares_uncertainty(const Problem& problem, const Result& result);

}  // namespace yand
