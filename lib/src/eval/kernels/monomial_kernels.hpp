#pragma once

#include <span>

#include "eval/kernels/group.hpp"
#include "eval/kernels/pass.hpp"

// Kernels for monomials with scattered variables. Memory access costs more than arithmetic there, so all that
// a pass reads and writes of one variable is packed into one record, within one cache line, and each monomial
// is read, differentiated and written in one go.
namespace yand {

constexpr int max_kernel_degree = 6;

/// How many numbers the records of this pass take; 0 if these kernels do not serve it.
std::size_t monomial_record_space(std::span<const Group> groups, const Pass& pass, std::size_t variables);

/// Runs a share of each group that has `factor_slots`.
void run_monomial_kernels(std::span<const Group> groups, const Pass& pass, std::size_t variables, Share share,
                          double* records, Totals& totals);

}  // namespace yand
