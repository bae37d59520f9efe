#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "eval/symbolic/shape.hpp"

namespace yand {

/// Neumaier's summation: the error does not grow with the number of blocks.
class CompensatedSum {
 public:
  void add(double term) {
    const double next = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - next) + term : (term - next) + sum_;
    sum_ = next;
  }
  [[nodiscard]] double value() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

using Totals = std::array<CompensatedSum, max_line_degree + 1>;

/// One pass of a kernel over terms: what it reads, and what it adds into.
struct Pass {
  using Inputs = std::array<const double*, max_line_degree + 1>;

  Kernel kernel = Kernel::value;
  Inputs inputs{};
  double* output = nullptr;
  std::size_t length = 0;  ///< of one output array; the next follows it
  int arrays = 1;
  Sweep sweep = Sweep::into_variables;
  /// Hessian products only: this many vectors, one after another, share the pass.
  int vectors = 1;
  Curving curving = Curving::exact;
  std::size_t partials = 0;  ///< a Jacobian's, which follow the one array
};

/// What stands in for a slope or a coefficient in a bound on rounding errors.
constexpr auto magnitude_of = [](double value) { return std::abs(value); };

/// A thread's share of each group's blocks.
struct Share {
  int index = 0;
  int count = 1;

  [[nodiscard]] std::size_t begin(std::size_t blocks) const { return blocks * index / count; }
  [[nodiscard]] std::size_t end(std::size_t blocks) const { return blocks * (index + 1) / count; }
};

}  // namespace yand
