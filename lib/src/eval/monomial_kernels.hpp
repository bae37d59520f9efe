#pragma once

#include "eval/group.hpp"
#include "eval/pass.hpp"

namespace yand {

constexpr int max_kernel_degree = 6;

inline bool has_monomial_kernel(const Group& group, Kernel kernel) {
  return !group.factor_slots.empty() && (kernel == Kernel::gradient || kernel == Kernel::product);
}

/// The gradient or Hessian product of monomials with scattered variables. Gathering costs more than the
/// arithmetic there, so each monomial is read, differentiated and written in one go.
void run_monomial_kernel(const Group& group, BlockRange blocks, const Pass& pass, Totals& totals);

}  // namespace yand
