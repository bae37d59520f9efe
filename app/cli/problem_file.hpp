#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "yand/problem.hpp"

namespace yand::app {

/// Where `convert` and `generate` write a problem.
struct ProblemFile {
  std::vector<Flag> flags();
  /// An .nl file gets its names in a .col file beside it.
  void write(const Problem& problem, const std::vector<std::string>& inputs) const;

  std::string path = "-";
  std::string format;
};

}  // namespace yand::app
