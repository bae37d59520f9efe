#pragma once

#include "methods/common/history.hpp"

namespace yand {

struct MethodTraits {
  Method method;
  std::unique_ptr<Stepper> (*make)(SolverContext&, const History&);
  LineSearch line_search;  ///< its default
  double c2;               ///< its default for Wolfe's curvature condition
  /// One of order 2 computes the Newton step anyway, so the stopping test may look at that in each iteration.
  int order;
  bool takes_constraints = true;
};
const MethodTraits& traits_of(Method method);

}  // namespace yand
