#pragma once

#include <cmath>

namespace yand {

/// A number of about 32 digits, held as the sum of two doubles (Dekker, 1971). The error of a sum is relative
/// to its terms, which is all that a factorisation needs.
class DoubleDouble {
 public:
  /// Implicit, since it stands for a double.
  DoubleDouble(double value = 0) : high_(value) {}
  explicit operator double() const { return high_; }

  friend DoubleDouble operator-(DoubleDouble a) { return {-a.high_, -a.low_}; }
  friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const double sum = a.high_ + b.high_;
    const double from_b = sum - a.high_;
    return normalized(sum, (a.high_ - (sum - from_b)) + (b.high_ - from_b) + (a.low_ + b.low_));
  }
  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const double product = a.high_ * b.high_;
    return normalized(product, std::fma(a.high_, b.high_, -product) + (a.high_ * b.low_ + a.low_ * b.high_));
  }
  friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const double quotient = a.high_ / b.high_;
    return normalized(quotient, (a + -b * quotient).high_ / b.high_);
  }
  DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
  DoubleDouble& operator-=(DoubleDouble other) { return *this += -other; }

 private:
  DoubleDouble(double high, double low) : high_(high), low_(low) {}
  static DoubleDouble normalized(double large, double small) {
    const double high = large + small;
    return {high, small - (high - large)};
  }

  double high_;
  double low_ = 0;
};

}  // namespace yand
