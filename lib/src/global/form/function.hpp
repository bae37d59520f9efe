#pragma once

#include "model/interval.hpp"

namespace yand::global {

/// A function of one number. Each method holds the exact answer for all of the interval that is in the
/// domain.
struct Function {
  /// Whether the derivatives of this operation are known here.
  static bool is_known(Op op);

  [[nodiscard]] Interval value(Interval x) const;
  /// At a kink, all slopes between the two sides'.
  [[nodiscard]] Interval slope(Interval x) const;
  [[nodiscard]] Interval curvature(Interval x) const;
  /// Closed, so a pole may be at its end.
  [[nodiscard]] Interval domain() const;
  /// Narrows x to where the function takes one of these values. Returns false if it takes none.
  bool narrow_operand(Interval values, Interval& x) const;
  /// 0 unless this is a whole power of at least 2.
  [[nodiscard]] int degree() const;

  Op op = Op::constant;
  double exponent = 0;  ///< of Op::power
  /// With Op::log, the function is x log x. As a product it would have no bound beside 0.
  bool is_entropy = false;
};

}  // namespace yand::global
