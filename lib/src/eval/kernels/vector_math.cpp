#include <cmath>
#include <cstring>

#include "eval/kernels/interpreter.hpp"
#include "model/special_functions.hpp"
#include "support/simd.hpp"

// glibc declares libmvec's vector functions only under -ffast-math. They keep NaN and infinity and are
// accurate to 4 ulp, so they are declared here and nothing else is relaxed.
#if defined(YAND_HAVE_LIBMVEC) && !defined(__clang__)
#define YAND_VECTOR_FUNCTION extern "C" __attribute__((simd("notinbranch"))) double
YAND_VECTOR_FUNCTION exp(double) noexcept;
YAND_VECTOR_FUNCTION expm1(double) noexcept;
YAND_VECTOR_FUNCTION log(double) noexcept;
YAND_VECTOR_FUNCTION log1p(double) noexcept;
YAND_VECTOR_FUNCTION sin(double) noexcept;
YAND_VECTOR_FUNCTION cos(double) noexcept;
YAND_VECTOR_FUNCTION tan(double) noexcept;
YAND_VECTOR_FUNCTION atan(double) noexcept;
YAND_VECTOR_FUNCTION tanh(double) noexcept;
YAND_VECTOR_FUNCTION pow(double, double) noexcept;
#endif

namespace yand {

void apply_function(Op op, int count, const double* a, const double* b, double* out) {
  simd::dispatch([=](auto /*lanes*/) {
    const auto each = [=](auto function) {
#pragma omp simd
      for (int i = 0; i < count; ++i) out[i] = function(i);
    };
    switch (op) {
      case Op::exp: return each([=](int i) { return std::exp(a[i]); });
      case Op::expm1: return each([=](int i) { return std::expm1(a[i]); });
      case Op::log: return each([=](int i) { return std::log(a[i]); });
      case Op::log1p: return each([=](int i) { return std::log1p(a[i]); });
      case Op::sin: return each([=](int i) { return std::sin(a[i]); });
      case Op::cos: return each([=](int i) { return std::cos(a[i]); });
      case Op::tan: return each([=](int i) { return std::tan(a[i]); });
      case Op::atan: return each([=](int i) { return std::atan(a[i]); });
      case Op::tanh: return each([=](int i) { return std::tanh(a[i]); });
      case Op::power: return each([=](int i) { return std::pow(a[i], b[i]); });
      case Op::sigmoid: return each([=](int i) { return special::sigmoid(a[i]); });
      case Op::softplus: return each([=](int i) { return special::softplus(a[i]); });
      case Op::logaddexp: return each([=](int i) { return special::log_add_exp(a[i], b[i]); });
      case Op::shifted_exp: return each([=](int i) { return std::exp(a[i] - b[i]); });
      case Op::frozen: return each([=](int i) { return a[i]; });
      default:
        // These are slow, and operands that all terms share give them the same numbers in every lane.
        const auto is_shared = [=](const double* lanes) {
          return std::memcmp(lanes, lanes + 1, (count - 1) * sizeof(double)) == 0;
        };
        if (is_shared(a) && is_shared(b))
          return each([value = evaluate(op, *a, *b)](int /*lane*/) { return value; });
        for (int i = 0; i < count; ++i) out[i] = evaluate(op, a[i], b[i]);
    }
  });
}

}  // namespace yand
