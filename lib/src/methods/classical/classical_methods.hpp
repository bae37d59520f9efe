#pragma once

#include "methods/common/stepper.hpp"

// The methods that YAND is compared with.
namespace yand {

std::unique_ptr<Stepper> make_newton(SolverContext& context);
std::unique_ptr<Stepper> make_trust_region(SolverContext& context);
std::unique_ptr<Stepper> make_gradient_method(SolverContext& context);
std::unique_ptr<Stepper> make_dense_secant(SolverContext& context);
std::unique_ptr<Stepper> make_lbfgs(SolverContext& context);
std::unique_ptr<Stepper> make_direct_search(SolverContext& context);

}  // namespace yand
