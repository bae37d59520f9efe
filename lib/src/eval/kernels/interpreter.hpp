#pragma once

#include <vector>

#include "eval/kernels/form_kernels.hpp"
#include "eval/kernels/group.hpp"
#include "eval/kernels/pass.hpp"

namespace yand {

/// One thread's registers.
struct Registers {
  /// Grows to what the program needs on this group. `run_program` itself never allocates.
  void fit(const Program& program, const Group& group, Kernel kernel);

  std::vector<double> storage;
  std::vector<const double*> contents;  ///< a register's own storage, or contiguous data read in place
  FormKernels forms;
};

/// Runs a program over blocks of a group: each instruction is a vector loop over the terms of a block.
void run_program(const Program& program, const Group& group, Share share, const Pass& pass,
                 Registers& registers, Totals& totals);

/// out[i] = op(a[i], b[i]) for the transcendental functions, vectorised where the C library allows.
void apply_function(Op op, int count, const double* a, const double* b, double* out);

}  // namespace yand
