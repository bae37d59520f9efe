#include "eval/monomial_kernels.hpp"

#include "support/simd.hpp"

namespace yand {
namespace {

/// A value and its derivative along a direction.
struct Dual {
  double value;
  double slope;
};
Dual operator*(Dual a, Dual b) { return {a.value * b.value, a.value * b.slope + a.slope * b.value}; }
Dual operator*(double a, Dual b) { return {a * b.value, a * b.slope}; }

/// For each factor, the coefficient times all the other factors: a prefix times a suffix product.
/// The log-det paper's (11) and (12) divide the monomial by the factor instead, which fails at zero.
template <int Degree, class Number>
std::array<Number, Degree> cofactors(double coefficient, const std::array<Number, Degree>& factors) {
  std::array<Number, Degree> result;
  result[1] = coefficient * factors[0];
#pragma GCC unroll 8
  for (int k = 2; k < Degree; ++k) result[k] = result[k - 1] * factors[k - 1];
  Number suffix = factors[Degree - 1];
#pragma GCC unroll 8
  for (int k = Degree - 2; k > 0; --k) {
    result[k] = result[k] * suffix;
    suffix = suffix * factors[k];
  }
  result[0] = coefficient * suffix;
  return result;
}

template <int Degree>
struct Monomials {
  const double* coefficients;
  std::array<const int*, Degree> variables;
  int count;

  double add_gradient(const double* x, double* gradient) const {
    double sum = 0;
    for (int t = 0; t < count; ++t) {
      std::array<double, Degree> factors;
#pragma GCC unroll 8
      for (int k = 0; k < Degree; ++k) factors[k] = x[variables[k][t]];
      const auto partials = cofactors<Degree>(coefficients[t], factors);
      sum += partials[0] * factors[0];
#pragma GCC unroll 8
      for (int k = 0; k < Degree; ++k) gradient[variables[k][t]] += partials[k];
    }
    return sum;
  }

  void add_product(const double* x, const double* v, double* product) const {
    for (int t = 0; t < count; ++t) {
      std::array<Dual, Degree> factors;
#pragma GCC unroll 8
      for (int k = 0; k < Degree; ++k) factors[k] = {x[variables[k][t]], v[variables[k][t]]};
      const auto partials = cofactors<Degree>(coefficients[t], factors);
#pragma GCC unroll 8
      for (int k = 0; k < Degree; ++k) product[variables[k][t]] += partials[k].slope;
    }
  }
};

template <int Degree>
void run_degree(const Group& group, BlockRange blocks, const Pass& pass, Totals& totals) {
  if constexpr (Degree < max_kernel_degree) {
    if (group.factor_slots.size() > Degree) return run_degree<Degree + 1>(group, blocks, pass, totals);
  }
  for (std::size_t block = blocks.begin; block < blocks.end; ++block) {
    Monomials<Degree> monomials{&group.parameters[0][group.block_start[block]], {}, group.block_length(block)};
    for (int k = 0; k < Degree; ++k) {
      monomials.variables[k] = group.slots.list(group.slots.run(block, group.factor_slots[k]));
    }
    if (pass.kernel == Kernel::gradient) {
      totals[0].add(monomials.add_gradient(pass.inputs[0], pass.output));
      continue;
    }
    for (int v = 0; v < pass.vectors; ++v) {
      monomials.add_product(pass.inputs[0], pass.inputs[1] + v * pass.length, pass.output + v * pass.length);
    }
  }
}

}  // namespace

void run_monomial_kernel(const Group& group, BlockRange blocks, const Pass& pass, Totals& totals) {
  simd::dispatch([&](auto /*lanes*/) { run_degree<2>(group, blocks, pass, totals); });
}

}  // namespace yand
