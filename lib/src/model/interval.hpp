#pragma once

#include <algorithm>
#include <limits>

#include "model/operation.hpp"

namespace yand {

/// A closed set of reals. Every operation rounds outwards, so its result holds the exact one, and a result
/// that is exact stays a single number. The rounding mode of the processor is never changed.
template <class Real>
struct BasicInterval {
  static constexpr Real unlimited = std::numeric_limits<Real>::infinity();

  BasicInterval(Real point = 0) : low(point), high(point) {}
  BasicInterval(Real least, Real greatest) : low(least), high(greatest) {}
  static BasicInterval whole() { return {-unlimited, unlimited}; }
  static BasicInterval around(Real centre, Real radius) {
    return BasicInterval(centre) + BasicInterval(-radius, radius);
  }

  [[nodiscard]] bool contains(Real value) const { return low <= value && value <= high; }
  [[nodiscard]] bool is_zero() const { return low == 0 && high == 0; }
  /// These two are rounded to nearest.
  [[nodiscard]] Real middle() const { return low / 2 + high / 2; }
  [[nodiscard]] Real radius() const { return high / 2 - low / 2; }
  [[nodiscard]] Real width() const { return high - low; }
  [[nodiscard]] bool is_point() const { return low == high; }
  [[nodiscard]] bool is_finite() const { return -unlimited < low && high < unlimited; }
  [[nodiscard]] bool holds(BasicInterval other) const { return low <= other.low && other.high <= high; }
  /// Keeps what is also in the other. Returns false, and changes nothing, if there is no such number.
  bool narrow(BasicInterval other) {
    if (other.low > high || other.high < low) return false;
    *this = {std::max(low, other.low), std::min(high, other.high)};
    return true;
  }
  /// The range of the absolute value.
  [[nodiscard]] BasicInterval magnitude() const {
    return {std::max({low, -high, Real{0}}), std::max(-low, high)};
  }

  BasicInterval operator-() const { return {-high, -low}; }
  BasicInterval operator+(BasicInterval other) const;
  BasicInterval operator-(BasicInterval other) const { return *this + -other; }
  BasicInterval operator*(BasicInterval other) const;
  /// Over the divisors other than zero.
  BasicInterval operator/(BasicInterval other) const;
  BasicInterval& operator+=(BasicInterval other) { return *this = *this + other; }
  [[nodiscard]] BasicInterval power(int exponent) const;
  bool operator==(const BasicInterval&) const = default;

  Real low;
  Real high;
};

using Interval = BasicInterval<double>;
/// Where the platform allows, a bound such as exp(800) is finite in this one.
using WideInterval = BasicInterval<long double>;

/// Holds the operation's value for all operands in these intervals at which it is defined. The functions of
/// the C library are taken to be right to 16 units in the last place.
template <class Real>
BasicInterval<Real> enclose(Op op, BasicInterval<Real> a, BasicInterval<Real> b = {},
                            BasicInterval<Real> c = {});

}  // namespace yand
