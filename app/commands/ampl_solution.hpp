#pragma once

#include <string>
#include <vector>

#include "io/nl/nl.hpp"

namespace yand::app {

/// What a .sol file tells the caller.
struct AmplSolution {
  std::string message;
  int code = 500;              ///< AMPL's solve_result_num
  std::int64_t objective = 1;  ///< counted from 1
  bool maximize = false;
  std::vector<double> x;
  /// Either may be empty.
  std::vector<double> duals, bound_multipliers;
};

void write_solution(const NlHeader& header, const AmplSolution& solution, const Sink& sink);

}  // namespace yand::app
