#pragma once

#include <cstddef>

namespace yand {

/// A step s and the change y that it made in the gradient, each stored as any positive multiple of itself.
template <class Stored>
struct SecantPair {
  Stored s;
  Stored y;
  double curvature = 0;  ///< sᵀy, as stored
  double ratio = 1;      ///< what s has been divided by, over what y has
  double weight = 0;     ///< set by the recursion
};

/// Applies the L-BFGS inverse Hessian to q (Nocedal and Wright, algorithm 7.4). Returns the factor that q
/// still has to be multiplied by.
///
/// `pair(0)` is the latest of `count`. `update(a, u, v)` does q += a·u and returns the new qᵀv, so that each
/// pass over q also forms the product that the next one needs. `initial()` applies the first guess H₀, apart
/// from a factor that it returns.
template <class PairAt, class Update, class Initial>
double two_loop_recursion(std::size_t count, const PairAt& pair, const Update& update,
                          const Initial& initial) {
  double product = count > 0 ? update(0, pair(0).s, pair(0).s) : 0;
  for (std::size_t age = 0; age < count; ++age) {
    auto& own = pair(age);
    own.weight = product / own.curvature;
    product = update(-own.weight, own.y, age + 1 < count ? pair(age + 1).s : own.y);
  }
  const double factor = initial();
  if (count > 0) product = update(0, pair(count - 1).y, pair(count - 1).y);
  for (std::size_t age = count; age-- > 0;) {
    const auto& own = pair(age);
    product = update(own.weight * own.ratio / factor - product / own.curvature, own.s,
                     age > 0 ? pair(age - 1).y : own.s);
  }
  return factor;
}

}  // namespace yand
