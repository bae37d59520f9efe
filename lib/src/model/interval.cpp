// Directed rounding comes from the exact error of each operation: Knuth's two-sum for a sum, and a fused
// multiply-add for a product or a quotient.
#include "model/interval.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace yand {
namespace {

template <class Real>
using Range = BasicInterval<Real>;

template <class Real>
Real below(Real value) {
  if constexpr (std::is_same_v<Real, double>) {
    // The library's function is several times as slow.
    if (std::isnormal(value))
      return std::bit_cast<double>(std::bit_cast<std::int64_t>(value) + (value > 0 ? -1 : 1));
  }
  return std::nextafter(value, -Range<Real>::unlimited);
}

/// The error of a smaller product may itself underflow.
template <class Real>
constexpr Real least_checked = 4 * std::numeric_limits<Real>::min() / std::numeric_limits<Real>::epsilon();

template <class Real>
Real sum_down(Real a, Real b) {
  const Real sum = a + b;
  if (!std::isfinite(sum)) return std::isnan(sum) ? -Range<Real>::unlimited : below(sum);
  const Real from_b = sum - a;
  return (a - (sum - from_b)) + (b - from_b) >= 0 ? sum : below(sum);
}

template <class Real>
Real product_down(Real a, Real b) {
  if (a == 0 || b == 0) return 0;  // an infinite end is a limit, and no member
  const Real product = a * b;
  if (product == -Range<Real>::unlimited || (product == 0 && !std::signbit(product))) return product;
  const bool is_checkable = std::isfinite(product) && std::abs(product) >= least_checked<Real>;
  return is_checkable && std::fma(a, b, -product) >= 0 ? product : below(product);
}

/// For b ≥ 0.
template <class Real>
Real quotient_down(Real a, Real b) {
  if (a == 0 || (std::isinf(b) && (a > 0 || std::isfinite(a)))) return 0;
  const Real quotient = std::isinf(a) ? a : a / std::abs(b);
  if (quotient == 0 && a > 0) return 0;
  const bool is_checkable =
      std::isfinite(quotient) && std::min(std::abs(a), std::abs(quotient)) >= least_checked<Real>;
  return is_checkable && std::fma(quotient, b, -a) <= 0 ? quotient : below(quotient);
}

template <class Real>
Range<Real> hull(Range<Real> a, Range<Real> b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

template <class Real>
Range<Real> clamped(Range<Real> a, Interval limits) {
  return {std::clamp<Real>(a.low, limits.low, limits.high),
          std::clamp<Real>(a.high, limits.low, limits.high)};
}

constexpr double no_end = Interval::unlimited;
constexpr double above_pi = 3.1415926535897936;

/// Holds the exact value of a library function that has returned this.
template <class Real>
Range<Real> computed(Real value, double units = 16) {
  const Real error = units * std::numeric_limits<double>::epsilon();
  const Real underflow = std::abs(value) < std::numeric_limits<double>::min() ? units * 0x1p-1074 : 0;
  return Range<Real>(value) * Range<Real>(1 - error, 1 + error) + Range<Real>(-underflow, underflow);
}

/// At one number. These functions are exact at 0, and the logarithms at 1.
template <class Real>
Range<Real> value_of(Op op, Real x) {
  // Φ is computed from x/√2, whose rounding error the far tail magnifies by x².
  constexpr double normcdf_units = 4000;
  const bool is_logarithm = op == Op::log || op == Op::log2 || op == Op::log10 || op == Op::acosh;
  const bool is_exact = is_logarithm ? x == 1 : x == 0 && op != Op::acos && op != Op::softplus;
  const auto near = static_cast<double>(x);
  if (is_exact || op == Op::floor || op == Op::ceil || op == Op::sign) return evaluate(op, near);
  if (op == Op::exp || op == Op::cosh) return computed(op == Op::exp ? std::exp(x) : std::cosh(x));
  const double value = evaluate(op, near);
  const Range<double> range = computed(value, op == Op::normcdf ? normcdf_units : 16);
  return {range.low, range.high};
}

/// The doubles that surround it.
template <class Real>
Range<Real> in_doubles(Range<Real> a) {
  const auto down = [](Real end) {
    const auto near = static_cast<double>(end);
    return near > end ? below(near) : near;
  };
  return {down(a.low), -down(-a.high)};
}

/// For a function that is monotone on its domain.
template <class Real>
Range<Real> monotone(Op op, Range<Real> a, Interval domain, Interval values) {
  a = clamped(op == Op::exp || op == Op::cosh ? a : in_doubles(a), domain);
  return clamped(hull(value_of(op, a.low), value_of(op, a.high)), values);
}

template <class Real>
Range<Real> wave(Op op, Range<Real> a) {
  constexpr double greatest_argument = 1e9;  // the extrema can still be placed to within the margin
  constexpr double margin = 1e-6;            // of a half turn
  if (!(a.magnitude().high < greatest_argument && a.radius() < std::numbers::pi)) return {-1, 1};
  Range<Real> range = monotone(op, a, Interval::whole(), {-1, 1});
  // In half turns from a maximum, the maxima are at the even numbers and the minima at the odd ones.
  const auto turns = [&](Real x) {
    return static_cast<double>(x / std::numbers::pi) - (op == Op::sin ? 0.5 : 0);
  };
  for (double k = std::ceil(turns(a.low) - margin); k <= turns(a.high) + margin; ++k)
    range = hull<Real>(range, std::fmod(k, 2) == 0 ? 1 : -1);
  return range;
}

/// Γ and its logarithm fall to their least near 1.46163, and rise from there.
template <class Real>
Range<Real> gamma_of_positive(Op op, Range<Real> a) {
  const Interval turn{1.4616321449, 1.4616321450};
  const double least = op == Op::gamma ? 0.8856031944 : -0.1214862906;
  // log Γ is 0 at 1 and at 2, where its error need not be relative.
  const Range<Real> slack{-0x1p-48, 0x1p-48};
  const auto at = [&](Real end) {
    return end > 0 && end < no_end ? value_of(op, end) + slack : Range<Real>(no_end);
  };
  a = in_doubles(a);
  const Range<Real> ends = hull(at(a.low), at(a.high));
  return {a.low <= turn.high && turn.low <= a.high
              ? least
              : std::clamp<Real>(ends.low, least, std::numeric_limits<double>::max()),
          ends.high};
}

template <class Real>
Range<Real> enclose_unary(Op op, Range<Real> a) {
  const Interval all = Interval::whole();
  const Interval positive{0, no_end};
  const Interval unit{-1, 1};
  switch (op) {
    case Op::negate: return -a;
    case Op::frozen: return a;
    case Op::abs: return a.magnitude();
    case Op::cosh: return monotone(op, a.magnitude(), all, {1, no_end});
    case Op::sin:
    case Op::cos: return wave(op, a);
    case Op::exp:
    case Op::softplus: return monotone(op, a, all, positive);
    case Op::sqrt: return monotone(op, a, positive, positive);
    case Op::log:
    case Op::log2:
    case Op::log10: return monotone(op, a, positive, all);
    case Op::log1p: return monotone(op, a, {-1, no_end}, all);
    case Op::expm1: return monotone(op, a, all, {-1, no_end});
    case Op::acosh: return monotone(op, a, {1, no_end}, positive);
    case Op::acos: return monotone(op, a, unit, {0, above_pi});
    case Op::asin:
    case Op::atanh: return monotone(op, a, unit, all);
    case Op::tanh:
    case Op::erf: return monotone(op, a, all, unit);
    case Op::erfc: return monotone(op, a, all, {0, 2});
    case Op::sigmoid:
    case Op::normcdf: return monotone(op, a, all, {0, 1});
    case Op::atan:
    case Op::sinh:
    case Op::asinh:
    case Op::floor:
    case Op::ceil:
    case Op::sign:
    case Op::cbrt: return monotone(op, a, all, all);
    case Op::lgamma:
    case Op::gamma: return a.low >= 0 ? gamma_of_positive(op, a) : Range<Real>::whole();
    default: return Range<Real>::whole();
  }
}

template <class Real>
Range<Real> enclose_power(Range<Real> base, Range<Real> exponent) {
  constexpr double greatest_whole = 1e9;  // it fits an int
  if (exponent.low == exponent.high && std::abs(exponent.low) < greatest_whole &&
      std::floor(exponent.low) == exponent.low)
    return base.power(static_cast<int>(exponent.low));
  // A negative base has a power only where the exponent is whole, and that may have either sign.
  const bool has_signs = base.low < 0 && std::ceil(exponent.low) <= exponent.high;
  const Range<Real> size =
      enclose_unary(Op::exp, exponent * enclose_unary(Op::log, has_signs ? base.magnitude() : base));
  return has_signs ? hull(size, -size) : size;
}

}  // namespace

template <class Real>
Range<Real> BasicInterval<Real>::operator+(BasicInterval other) const {
  return {sum_down(low, other.low), -sum_down(-high, -other.high)};
}

template <class Real>
Range<Real> BasicInterval<Real>::operator*(BasicInterval other) const {
  if (high <= 0 && low < 0) return -(-*this * other);
  if (low >= 0) {
    return {product_down(other.low < 0 ? high : low, other.low),
            -product_down(other.high < 0 ? low : high, -other.high)};
  }
  return {std::min(product_down(low, other.high), product_down(high, other.low)),
          -std::min(product_down(low, -other.low), product_down(high, -other.high))};
}

template <class Real>
Range<Real> BasicInterval<Real>::operator/(BasicInterval other) const {
  if (other.is_zero() || (other.low < 0 && other.high > 0)) return whole();
  if (other.low < 0) return -*this / -other;
  return {quotient_down(low, low < 0 ? other.low : other.high),
          -quotient_down(-high, high > 0 ? other.low : other.high)};
}

template <class Real>
Range<Real> BasicInterval<Real>::power(int exponent) const {
  if (exponent < 0) return BasicInterval(1) / power(-exponent);
  const auto raised = [exponent](BasicInterval end) {
    BasicInterval result = 1;
    for (int rest = exponent; rest > 0; rest /= 2) {
      if (rest % 2 == 1) result = result * end;
      if (rest > 1) end = end * end;
    }
    return result;
  };
  if (exponent % 2 == 0) return raised(magnitude());
  return {raised(low).low, raised(high).high};
}

template <class Real>
Range<Real> enclose(Op op, Range<Real> a, Range<Real> b, Range<Real> c) {
  if (arity(op) == 1) return enclose_unary(op, a);
  const Range<Real> larger{std::max(a.low, b.low), std::max(a.high, b.high)};
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::guarded_multiply:
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return enclose_power(a, b);
    case Op::atan2: return {-above_pi, above_pi};
    case Op::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Op::max: return larger;
    case Op::logaddexp: return larger + Range<Real>(0, computed(std::numbers::ln2).high);
    case Op::hypot: return enclose_unary(Op::sqrt, a.power(2) + b.power(2));
    case Op::select: return a.is_zero() ? c : (a.contains(0) ? hull(b, c) : b);
    case Op::less: return {Real(a.high < b.low), Real(a.low < b.high)};
    case Op::less_equal: return {Real(a.high <= b.low), Real(a.low <= b.high)};
    case Op::equal: return {Real(a.is_point() && a == b), Real(a.low <= b.high && b.low <= a.high)};
    default: return Range<Real>::whole();
  }
}

template struct BasicInterval<double>;
template struct BasicInterval<long double>;
template Interval enclose(Op, Interval, Interval, Interval);
template WideInterval enclose(Op, WideInterval, WideInterval, WideInterval);

}  // namespace yand
