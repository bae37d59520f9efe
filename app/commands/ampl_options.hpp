#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "commands/solve_run.hpp"

namespace yand::app {

/// What the options ask for beyond the flags of `yand solve`.
struct AmplOptions {
  std::optional<std::int64_t> objective;  ///< counted from 1, and 0 is none
  bool shows_version = false;
  std::int64_t timing = 0;           ///< 1 is to standard output, 2 to standard error, and 3 to both
  std::vector<std::string> ignored;  ///< Ipopt's options that mean nothing here
};

/// Sets the flags of `yand solve` from options such as `max_iter=5`, `log run.csv` or `log_x`. They are read
/// from the variable yand_options, and then from the arguments. Throws InputError.
AmplOptions apply_ampl_options(std::span<const std::string> arguments, SolveFlags& flags);

}  // namespace yand::app
