#include "global/form/function.hpp"

#include <cmath>
#include <numbers>

#include "core/types.hpp"
#include "model/limits.hpp"

namespace yand::global {
namespace {

Interval of(Op op, Interval x) { return enclose(op, x); }
Interval inverse(Interval x) { return Interval(1) / x; }
Interval square(Interval x) { return x.power(2); }
Interval inverse_root(Interval x) { return inverse(of(Op::sqrt, x)); }
Interval pi() { return {std::numbers::pi, std::nextafter(std::numbers::pi, 4.0)}; }
bool is_whole(double number) { return std::floor(number) == number; }

Interval within(Interval x, Interval domain) {
  return {std::clamp(x.low, domain.low, domain.high), std::clamp(x.high, domain.low, domain.high)};
}

Interval raised(Interval x, Interval exponent) {
  return exponent == 0.5 ? of(Op::sqrt, x) : enclose(Op::power, x, exponent);
}

/// x log x falls to −1/e at 1/e, and rises from there.
Interval entropy(Interval x) {
  const auto at = [](Interval end) { return end.is_zero() ? end : end * of(Op::log, end); };
  const Interval turn = of(Op::exp, -1);
  const Interval left = at(x.low);
  const Interval right = x.high < infinity ? at(x.high) : Interval(infinity);
  const bool turns = x.low <= turn.high && turn.low <= x.high;
  return {turns ? -turn.high : std::min(left.low, right.low), std::max(left.high, right.high)};
}

/// Keeps the x whose size is among these.
bool narrow_size(Interval sizes, Interval& x) {
  Interval above = x;
  Interval below = x;
  const bool has_above = above.narrow(sizes);
  const bool has_below = below.narrow(-sizes);
  if (has_above || has_below) x = {(has_below ? below : above).low, (has_above ? above : below).high};
  return has_above || has_below;
}

bool narrow_base(double exponent, Interval values, Interval& x) {
  const auto root = [&](Interval sizes) { return raised(sizes, inverse(exponent)); };
  const Interval positive{0, infinity};
  if (!is_whole(exponent)) return values.narrow(positive) && x.narrow(root(values));
  if (is_whole(exponent / 2)) return values.narrow(positive) && narrow_size(root(values), x);
  if (values.low >= 0) return x.narrow(root(values));
  if (values.high <= 0) return x.narrow(-root(-values));
  return exponent < 0 || x.narrow({-root({0, -values.low}).high, root({0, values.high}).high});
}

}  // namespace

bool Function::is_known(Op op) {
  switch (op) {
    case Op::floor:
    case Op::ceil:
    case Op::sign:
    case Op::cbrt:
    case Op::lgamma:
    case Op::gamma: return false;
    default: return Op::exp <= op && op <= Op::normcdf;
  }
}

int Function::degree() const {
  const bool is_polynomial = op == Op::power && exponent >= 2 && exponent <= limits::degree;
  return is_polynomial && is_whole(exponent) ? static_cast<int>(exponent) : 0;
}

Interval Function::domain() const {
  switch (op) {
    case Op::power: return {is_whole(exponent) ? -infinity : 0, infinity};
    case Op::log:
    case Op::log2:
    case Op::log10: return {0, infinity};
    case Op::log1p: return {-1, infinity};
    case Op::acosh: return {1, infinity};
    case Op::asin:
    case Op::acos:
    case Op::atanh: return {-1, 1};
    default: return Interval::whole();
  }
}

Interval Function::value(Interval x) const {
  x = within(x, domain());
  if (is_entropy) return entropy(x);
  return op == Op::power ? raised(x, exponent) : of(op, x);
}

Interval Function::slope(Interval x) const {
  x = within(x, domain());
  const Interval one = 1;
  switch (op) {
    case Op::power:
      if (exponent < 0 && x.low < 0 && x.high > 0) return Interval::whole();  // it jumps at the pole
      return raised(x, Interval(exponent) - 1) * exponent;
    case Op::exp:
    case Op::expm1: return of(Op::exp, x);
    case Op::log: return is_entropy ? of(Op::log, x) + 1 : inverse(x);
    case Op::log2: return inverse(x * of(Op::log, 2));
    case Op::log10: return inverse(x * of(Op::log, 10));
    case Op::log1p: return inverse(x + 1);
    case Op::sin: return of(Op::cos, x);
    case Op::cos: return -of(Op::sin, x);
    case Op::asin: return inverse_root(one - square(x));
    case Op::acos: return -inverse_root(one - square(x));
    case Op::atan: return inverse(square(x) + 1);
    case Op::sinh: return of(Op::cosh, x);
    case Op::cosh: return of(Op::sinh, x);
    case Op::tanh: return one - square(of(Op::tanh, x));
    case Op::asinh: return inverse_root(square(x) + 1);
    case Op::acosh: return inverse_root(square(x) - 1);
    case Op::atanh: return inverse(one - square(x));
    case Op::abs: return {x.low > 0 ? 1.0 : -1.0, x.high < 0 ? -1.0 : 1.0};
    case Op::sigmoid: return Interval(0.25) - square(of(Op::sigmoid, x) - 0.5);
    case Op::softplus: return of(Op::sigmoid, x);
    case Op::erf: return of(Op::exp, -square(x)) * inverse_root(pi()) * 2;
    case Op::erfc: return of(Op::exp, -square(x)) * inverse_root(pi()) * -2;
    case Op::normcdf: return of(Op::exp, square(x) * -0.5) * inverse_root(pi() * 2);
    default: return Interval::whole();
  }
}

Interval Function::curvature(Interval x) const {
  x = within(x, domain());
  switch (op) {
    case Op::power:
      if (exponent < 0 && x.low < 0 && x.high > 0) return Interval::whole();
      return raised(x, Interval(exponent) - 2) * (Interval(exponent) - 1) * exponent;
    case Op::exp:
    case Op::expm1: return of(Op::exp, x);
    case Op::log: return is_entropy ? inverse(x) : -inverse(square(x));
    case Op::log2:
    case Op::log10: return -slope(x) / x;
    case Op::log1p: return -square(slope(x));
    case Op::sin:
    case Op::cos: return -value(x);
    case Op::sinh:
    case Op::cosh: return value(x);
    case Op::asin:
    case Op::acos: return x * slope(x).power(3);
    case Op::asinh:
    case Op::acosh: return -x * slope(x).power(3);
    case Op::atan: return x * square(slope(x)) * -2;
    case Op::atanh: return x * square(slope(x)) * 2;
    case Op::tanh: return value(x) * slope(x) * -2;
    case Op::abs: return {0, x.contains(0) ? infinity : 0};
    case Op::sigmoid: return slope(x) * (Interval(1) - value(x) * 2);
    case Op::softplus: return Function{Op::sigmoid}.slope(x);
    case Op::erf:
    case Op::erfc: return x * slope(x) * -2;
    case Op::normcdf: return -x * slope(x);
    default: return Interval::whole();
  }
}

bool Function::narrow_operand(Interval values, Interval& x) const {
  if (!x.narrow(domain())) return false;
  if (is_entropy) return x.narrow({0, std::max(3.0, values.high)});  // x log x > x beyond e
  if (values.holds(value(x))) return true;
  switch (op) {
    case Op::power: return narrow_base(exponent, values, x);
    case Op::abs: return narrow_size(values.magnitude(), x);
    case Op::cosh: return narrow_size(of(Op::acosh, values), x);
    case Op::exp: return values.high > 0 && x.narrow(of(Op::log, values));
    case Op::expm1: return values.high > -1 && x.narrow(of(Op::log1p, values));
    case Op::log: return x.narrow(of(Op::exp, values));
    case Op::log2: return x.narrow(of(Op::exp, values * of(Op::log, 2)));
    case Op::log10: return x.narrow(of(Op::exp, values * of(Op::log, 10)));
    case Op::log1p: return x.narrow(of(Op::expm1, values));
    case Op::sinh: return x.narrow(of(Op::asinh, values));
    case Op::softplus: return x.narrow({-infinity, values.high});
    default: return true;
  }
}

}  // namespace yand::global
