#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace yand {

/// Ordered by the number of operands.
enum class Op : std::uint8_t {
  constant,
  variable,
  parameter,  ///< in a compiled shape: a number that differs from term to term

  negate,
  exp,
  log,
  log10,
  log1p,
  expm1,
  sqrt,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  abs,
  floor,
  ceil,
  sign,
  log2,
  cbrt,
  sigmoid,
  softplus,
  lgamma,
  gamma,
  erf,
  erfc,
  normcdf,
  // These three come only from `stabilize`.
  log_cosh,
  log_normcdf,
  frozen,         ///< its operand, with the derivative taken as zero
  integer_power,  ///< the exponent, at least 2, is held in the second operand's field

  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  min,
  max,
  mod,
  hypot,
  logaddexp,
  polygamma,    ///< the second operand, a constant, is the order
  shifted_exp,  ///< exp(a − b) for a frozen b
  less,
  less_equal,
  equal,             ///< 1 or 0
  guarded_multiply,  ///< zero if either factor is, even when the other is not finite

  select,  ///< the second operand where the first is nonzero, otherwise the third
};

constexpr int arity(Op op) {
  if (op < Op::negate) return 0;
  if (op < Op::add) return 1;
  return op < Op::select ? 2 : 3;
}

constexpr bool is_comparison(Op op) { return op == Op::less || op == Op::less_equal || op == Op::equal; }

/// The scalar definition of each operation.
double evaluate(Op op, double a, double b = 0, double c = 0);

/// The function's name, or the operator's symbol.
std::string_view name_of(Op op);
std::optional<Op> function_named(std::string_view name);
/// Whether it names a function and nothing else. Those that came after release 0.1 leave their names free
/// for variables and parameters.
bool is_reserved(std::string_view name);
std::vector<std::string> function_names();

}  // namespace yand
