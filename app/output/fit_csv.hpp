#pragma once

#include "output/fit_view.hpp"

// The results of fits, as CSV.
namespace yand::app {

/// A header and one row: that of a solve, and then the intervals, the derived quantities and the statistics.
std::string result_csv(const Fit& fit, const FitProblem& problem);
/// The same with a row for each group, after its label.
std::string result_csv(const GroupFits& fits, const FitProblem& problem);

/// Each row that was fitted, in the table's order, with all its cells, its fitted value and its residual.
/// `whole` is the problem as it was read.
void write_residuals(const std::vector<FitView>& views, const FitProblem& whole, const Sink& sink);
/// A row for each point of --predict.
void write_predictions(const std::vector<FitView>& views, const FitProblem& whole, const Sink& sink);

}  // namespace yand::app
