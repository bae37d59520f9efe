#pragma once

#include <memory>
#include <string>
#include <vector>

#include "yand/constraints.hpp"
#include "yand/objective.hpp"

namespace yand::benchmark {

struct PeerProblem {
  std::unique_ptr<Objective> objective;
  std::vector<double> start;
  Constraints constraints;
  bool maximize = false;
};

/// An .nl file is evaluated by AMPL's solver library, as the peers usually are; any other by yand.
PeerProblem load_peer_problem(const std::string& path, bool needs_hessian);

}  // namespace yand::benchmark
