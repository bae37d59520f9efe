#pragma once

#include <array>
#include <limits>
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

/// A Wald interval is the estimate plus and minus a multiple of its standard error. A profile interval holds
/// the values at which the other parameters can still be fitted well enough.
enum class IntervalMethod { wald, profile };
std::string_view to_string(IntervalMethod method);

struct FitOptions {
  std::string sigma;            ///< the column, or formula of columns, that divides the residuals; or empty
  bool absolute_sigma = false;  ///< take those as the true errors, and not only as their proportions
  Loss loss = Loss::squares;
  std::optional<double> loss_scale;  ///< without one, it is estimated from the residuals
  bool skip_missing = false;         ///< leave out rows that lack a value, instead of refusing them
  Settings constants;                ///< names in the model that are neither data nor parameters
  ReadOptions reading;
  std::vector<std::string> where;    ///< conditions that a row must all meet, such as `state == "treated"`
  std::string by;                    ///< the column by which `fit_groups` divides the rows
  std::vector<std::string> derive;   ///< such as "half = log(2)/k"
  std::vector<std::string> predict;  ///< such as "t=1,2,5", one for each column; or the path of a table
  IntervalMethod intervals = IntervalMethod::wald;
};

struct DataColumn {
  std::string name;
  std::vector<double> values;       ///< NaN for a missing one
  std::vector<std::string> labels;  ///< for a column of text: each value is the index of its label
  std::string unit;                 ///< for dates, times and percentages, such as "days from 2023-02-10"
};

/// The rows that are fitted.
struct FitData {
  DataColumn response;                 ///< the left side of the model
  std::vector<DataColumn> predictors;  ///< the columns on its right side
  std::vector<double> sigma;           ///< empty for none
  std::vector<std::string> names;      ///< of all the columns that are used
  std::size_t skipped_rows = 0;        ///< for a missing value
  std::vector<DataColumn> factors;     ///< the columns that index parameters, as in V[state]; all have labels
  std::size_t excluded_rows = 0;       ///< by `FitOptions::where`

  [[nodiscard]] std::size_t rows() const { return response.values.size(); }
  /// The name and the unit of each column that has one.
  [[nodiscard]] Settings units() const;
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

/// A function of the parameters.
struct Estimate {
  std::string name;  ///< empty for a prediction
  double value = 0;
  double standard_error = 0;
  std::array<double, 2> interval{};
};

/// The curve at the points of `FitOptions::predict`.
struct Predictions {
  std::vector<DataColumn> points;
  std::vector<Estimate> curve;
  std::vector<std::array<double, 2>> observation_intervals;  ///< 95%, of a new observation
};

/// A value that is not determined is NaN. An end of a profile interval that does not exist is infinite.
struct Fit {
  Result result;                                 ///< with its `uncertainty`
  Problem problem;                               ///< as it was solved, with the start that was used
  std::vector<std::array<double, 2>> intervals;  ///< 95%
  double interval_factor = 0;  ///< how many standard errors a Wald interval reaches to each side
  std::size_t degrees_of_freedom = 0;
  double residual_sd = 0;
  double r_squared = 0;
  Loss loss = Loss::squares;
  std::optional<double> loss_scale;  ///< as used, with a robust loss
  std::vector<Minimum> rivals;       ///< other minima that fit nearly as well, if a start was searched for
  std::vector<std::string> warnings;
  IntervalMethod interval_method = IntervalMethod::wald;  ///< of the parameters and `derived`
  double aic = std::numeric_limits<double>::quiet_NaN();
  double bic = std::numeric_limits<double>::quiet_NaN();
  std::vector<Estimate> derived;
  Predictions predictions;
  std::vector<std::vector<double>> equivalents;  ///< other positive values that give the same curve
};

/// The observer sees the solver's iterates, which come after the search for a start. Throws InputError if
/// the model is undefined at the start.
Fit fit(const FitProblem& problem, const Options& options = {}, const Observer& observer = {});

/// The fit of the rows that have one label.
struct GroupFit {
  /// Otherwise `fit` has only its result's status and message.
  [[nodiscard]] bool is_fitted() const { return problem.model != nullptr; }
  /// That of the result, or "error".
  [[nodiscard]] std::string_view status() const {
    return is_refused ? "error" : to_string(fit.result.status);
  }

  std::string label;
  FitProblem problem;
  Fit fit;
  bool is_refused = false;  ///< for a fault of its own rows, such as too few of them
};

struct GroupFits {
  /// "converged" if every group has, "time_limit" or "interrupted" if the run was stopped, or else
  /// "incomplete".
  [[nodiscard]] std::string_view status() const {
    return total.status == Status::stalled ? "incomplete" : to_string(total.status);
  }

  std::string by;
  std::vector<GroupFit> groups;  ///< in the natural order of their labels
  /// It has no point. Its f is the sum over the groups, and it is a success only if they all are.
  Result total;
};

/// A separate fit for each label of the column `FitOptions::by`, on `Options::threads` threads. Each is what
/// `fit` gives for those rows alone. Throws InputError if every group is refused.
GroupFits fit_groups(const FitProblem& problem, const Options& options = {});

struct Prediction {
  std::vector<double> values;
  std::vector<double> standard_errors;  ///< of the curve, and not of a new observation
};
/// The fitted model for columns that have the names of the predictors and the factors. Without any, there is
/// one value.
Prediction predict(const FitProblem& problem, const Fit& fit, const std::vector<DataColumn>& columns);

void write_json(const Fit& fit, const FitData& data, const Sink& sink);
void write_json(const GroupFits& fits, const FitProblem& problem, const Sink& sink);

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
