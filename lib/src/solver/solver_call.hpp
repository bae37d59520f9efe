#pragma once

#include "yand/objective.hpp"
#include "yand/options.hpp"

namespace yand {

/// What `solve` and `direction` do on the way in and out. It checks their arguments and fills in the options
/// that depend on the method or the machine. The objective may use threads for as long as this object lives.
class SolverCall {
 public:
  /// Throws InputError.
  SolverCall(Objective& objective, ConstSpan x, const Options& options);
  ~SolverCall() { objective_.set_threads(1); }
  SolverCall(const SolverCall&) = delete;
  SolverCall& operator=(const SolverCall&) = delete;

  [[nodiscard]] const Options& options() const { return options_; }

 private:
  Objective& objective_;
  Options options_;
};

}  // namespace yand
