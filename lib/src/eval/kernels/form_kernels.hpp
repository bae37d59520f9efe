#pragma once

#include <vector>

#include "eval/kernels/group.hpp"
#include "eval/kernels/pass.hpp"

namespace yand {

/// Reads and writes through linear forms, for one block of terms. Where a slot is u = A x, reading is a
/// product with the block's tile of A, and writing one with its transpose.
///
/// A Hessian entry with a form is spread over a dense block, whose start the table of entries gives: a vector
/// beside a variable, and a matrix beside another form.
class FormKernels {
 public:
  struct Access {
    const FormPair& forms;
    Kernel kernel;
    std::size_t block;
    int count;
    /// For a Hessian entry, where each term's dense block starts. Null for a slot.
    const IndexTable* entries;
    std::uint32_t column;
  };

  /// Grows to what the group needs.
  void fit(const Group& group, Kernel kernel);

  // The interpreter inlines all that it can see, once for each instruction set, and these gain nothing by it.

  /// `out` gets a whole block of numbers. With `is_error`, the source holds bounds on rounding errors.
  [[gnu::noinline]] void gather(const Access& access, bool is_error, const double* source, double* out);
  [[gnu::noinline]] void scatter(const Access& access, const double* values, double* target);

 private:
  void gather_entry(const Access& access, const double* source, double* out);
  void scatter_entry(const Access& access, const double* values, double* target);

  std::vector<double> scaled_;
  std::vector<double> transposed_;
  const double* transposed_tile_ = nullptr;
};

}  // namespace yand
