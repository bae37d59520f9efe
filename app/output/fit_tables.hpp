#pragma once

#include <string>

#include "yand/fit.hpp"

// The results of fits, for people.
namespace yand::app {

std::string summary_of(const Fit& fit, const FitProblem& problem);
std::string summary_of(const GroupFits& fits, const FitProblem& problem);

}  // namespace yand::app
