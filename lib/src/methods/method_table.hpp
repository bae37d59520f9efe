#pragma once

#include "methods/common/history.hpp"

namespace yand {

struct MethodTraits {
  Method method;
  std::unique_ptr<Stepper> (*make)(SolverContext&, const History&);
  LineSearch line_search;  ///< its default
  double c2;               ///< its default for Wolfe's curvature condition
  /// It computes the Newton step anyway, so the stopping test may look at that in every iteration.
  bool second_order;
  bool takes_constraints = true;
  /// Its logged step length is the distance moved along −∇f/‖∇f‖, which is the papers' α.
  bool logs_normal_distance = false;
};
const MethodTraits& traits_of(Method method);

}  // namespace yand
