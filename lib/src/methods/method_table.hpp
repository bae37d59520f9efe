#pragma once

#include <memory>

#include "methods/stepper.hpp"

namespace yand {

struct MethodTraits {
  Method method;
  std::unique_ptr<Stepper> (*make)(Toolkit&);
  LineSearch line_search;  ///< its default
  double c2;               ///< its default for Wolfe's curvature condition
  /// It computes the Newton step anyway, so the stopping rule may look at that in every iteration.
  bool second_order;
  bool takes_constraints = true;
};
const MethodTraits& traits_of(Method method);

// Each is in a file of its own.
std::unique_ptr<Stepper> make_affine_normal_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_subspace_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_newton(Toolkit& toolkit);
std::unique_ptr<Stepper> make_trust_region(Toolkit& toolkit);
std::unique_ptr<Stepper> make_gradient_descent(Toolkit& toolkit);
std::unique_ptr<Stepper> make_conjugate_gradient(Toolkit& toolkit);
std::unique_ptr<Stepper> make_dense_secant(Toolkit& toolkit);
std::unique_ptr<Stepper> make_lbfgs(Toolkit& toolkit);
std::unique_ptr<Stepper> make_direct_search(Toolkit& toolkit);

}  // namespace yand
