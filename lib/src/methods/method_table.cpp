#include "methods/method_table.hpp"

#include <algorithm>
#include <array>

#include "methods/classical/classical_methods.hpp"
#include "methods/wrappers/wrappers.hpp"
#include "methods/yand/yand_methods.hpp"

namespace yand {
namespace {

std::unique_ptr<Stepper> make_yand(SolverContext& context, const History& history) {
  return context.options.line_search == LineSearch::subspace ? make_subspace_descent(context, history)
                                                             : make_published_descent(context, history);
}

template <auto Make>
std::unique_ptr<Stepper> first_order(SolverContext& context, const History& history) {
  return with_resolved_steps(Make(context), context, history, false);
}

template <auto Make>
std::unique_ptr<Stepper> newton_like(SolverContext& context, const History& history) {
  auto stepper = with_resolved_steps(Make(context), context, history, true);
  stepper = with_finishing_steps(std::move(stepper), context, history, finish_by_newton);
  if (!context.active_set || context.options.line_search == LineSearch::fixed) return stepper;
  const auto whole_step = [](const Point& /*point*/, const Vector& /*direction*/) { return 1.0; };
  return with_qp_steps(std::move(stepper), context, history, whole_step, nullptr);
}

// Nocedal and Wright's values of c2. Conjugate gradients and DFP need accurate line searches; the others do
// best with loose ones.
constexpr double loose_c2 = 0.9;
constexpr double accurate_c2 = 0.1;
constexpr bool no_constraints = false;

constexpr auto methods = std::to_array<MethodTraits>({
    {Method::yand, make_yand, LineSearch::subspace, loose_c2, 2},
    {Method::newton, newton_like<make_newton>, LineSearch::wolfe, loose_c2, 2},
    {Method::newton_cg, newton_like<make_newton>, LineSearch::wolfe, loose_c2, 2},
    {Method::halley, newton_like<make_newton>, LineSearch::wolfe, loose_c2, 2, no_constraints},
    {Method::trust_region, newton_like<make_trust_region>, LineSearch::automatic, loose_c2, 2,
     no_constraints},
    {Method::gd, first_order<make_gradient_method>, LineSearch::wolfe, loose_c2, 1},
    {Method::cg, first_order<make_gradient_method>, LineSearch::wolfe, accurate_c2, 1},
    {Method::dfp, first_order<make_dense_secant>, LineSearch::wolfe, accurate_c2, 1},
    {Method::bfgs, first_order<make_dense_secant>, LineSearch::wolfe, loose_c2, 1},
    {Method::lbfgs, first_order<make_lbfgs>, LineSearch::wolfe, loose_c2, 1},
    {Method::coordinate_search, first_order<make_direct_search>, LineSearch::automatic, loose_c2, 1,
     no_constraints},
    {Method::direct_search, first_order<make_direct_search>, LineSearch::automatic, loose_c2, 1,
     no_constraints},
});

}  // namespace

const MethodTraits& traits_of(Method method) {
  return *std::ranges::find(methods, method, &MethodTraits::method);
}

}  // namespace yand
