#pragma once

#include <string>

#include "yand/fit.hpp"

namespace yand::app {

/// For people.
std::string summary_of(const Fit& fit, const FitProblem& problem);

/// As CSV: each row that was fitted, with all its cells, its fitted value and its residual.
void write_residuals(const Fit& fit, const FitProblem& problem, const Sink& sink);

}  // namespace yand::app
