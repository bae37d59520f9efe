#pragma once

#include <span>
#include <string>

#include "commands/solve_run.hpp"

namespace yand::app {

/// Sets the flags of `yand solve` from options such as `max_iter=5`, `log run.csv` or `log_x`. They are read
/// from the variable yand_options, and then from the arguments. Throws InputError.
void apply_ampl_options(std::span<const std::string> arguments, SolveFlags& flags);

}  // namespace yand::app
