#pragma once

#include <functional>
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
  /// Writes that of weight·f + Σ λ_i c_i, in the order of the objective's pattern, which then covers the rows
  /// too.
  std::function<void(ConstSpan x, double weight, const double* multipliers, double* values)>
      lagrangian_hessian;
};

/// An .nl file is evaluated by AMPL's solver library, as the peers usually are; any other by yand,
/// and that must have no nonlinear constraints.
PeerProblem load_peer_problem(const std::string& path, bool needs_hessian);

}  // namespace yand::benchmark
