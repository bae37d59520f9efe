#include "methods/method_table.hpp"

#include <algorithm>
#include <array>

namespace yand {
namespace {

std::unique_ptr<Stepper> make_yand(Toolkit& toolkit) {
  return toolkit.options.line_search == LineSearch::subspace ? make_subspace_descent(toolkit)
                                                             : make_affine_normal_descent(toolkit);
}

// Nocedal and Wright's values of c2. Conjugate gradients and DFP need accurate line searches; the others do
// best with loose ones.
constexpr double loose = 0.9;
constexpr double accurate = 0.1;

constexpr auto methods = std::to_array<MethodTraits>({
    {Method::yand, make_yand, LineSearch::subspace, loose, true},
    {Method::newton, make_newton, LineSearch::wolfe, loose, true},
    {Method::newton_cg, make_newton, LineSearch::wolfe, loose, true},
    {Method::halley, make_newton, LineSearch::wolfe, loose, true, false},
    {Method::trust_region, make_trust_region, LineSearch::automatic, loose, true, false},
    {Method::gd, make_gradient_descent, LineSearch::wolfe, loose, false},
    {Method::cg, make_conjugate_gradient, LineSearch::wolfe, accurate, false},
    {Method::dfp, make_dense_secant, LineSearch::wolfe, accurate, false},
    {Method::bfgs, make_dense_secant, LineSearch::wolfe, loose, false},
    {Method::lbfgs, make_lbfgs, LineSearch::wolfe, loose, false},
    {Method::coordinate_search, make_direct_search, LineSearch::automatic, loose, false, false},
    {Method::direct_search, make_direct_search, LineSearch::automatic, loose, false, false},
});

}  // namespace

const MethodTraits& traits_of(Method method) {
  return *std::ranges::find(methods, method, &MethodTraits::method);
}

}  // namespace yand
