#pragma once

#include "cli/command.hpp"

// Each is in a file of its own.
namespace yand::app {

Command solve_command();
Command fit_command();
Command direction_command();
Command check_command();
Command sweep_command();
Command merge_command();
Command generate_command();
Command convert_command();

/// `yand STUB -AMPL [key=value ...]`
int run_ampl(const std::vector<std::string>& arguments);

}  // namespace yand::app
