#pragma once

#include "feasible/active_set.hpp"
#include "methods/toolkit/second_order.hpp"
#include "search/line_search.hpp"

namespace yand {

/// What every method works with.
struct Toolkit {
  Toolkit(Objective& objective, const Options& settings, bool uses_hessian)
      : options(settings),
        evaluator(objective),
        workspace(evaluator, options.preconditioner),
        second_order(workspace, options, uses_hessian),
        lines(evaluator) {
    evaluator.team.resize(options.threads);
  }

  /// Before anything is evaluated. `start` must be feasible.
  void confine_to(const FeasibleSet& set, const Vector& start) {
    evaluator.confine_to(face.emplace(evaluator, set, start));
  }

  /// A value of the objective in the user's own sense.
  [[nodiscard]] double reported(double f) const {
    const Objective& objective = evaluator.objective();
    return (objective.negated() ? -1 : 1) * (f + objective.offset()) + 0.0;  // never −0
  }

  Options options;
  Evaluator evaluator;
  std::optional<ActiveSet> face;  ///< under constraints
  Workspace workspace;
  SecondOrder second_order;
  LineSearcher lines;
};

}  // namespace yand
