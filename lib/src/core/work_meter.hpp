#pragma once

#include "support/deadline.hpp"
#include "yand/result.hpp"

namespace yand {

/// One call of a default derivative of `Objective` can make thousands of further calls, which the solver
/// does not see. While a meter lives, those on its thread are counted and stop at its deadline.
class WorkMeter {
 public:
  /// Looks at the deadline itself.
  WorkMeter(Evaluations& counts, const Deadline& deadline);
  ~WorkMeter();
  WorkMeter(const WorkMeter&) = delete;
  WorkMeter& operator=(const WorkMeter&) = delete;

  // Each of these works without a meter too, as when a caller asks an objective for its Hessian.
  static void check_deadline();
  static double gradient(Objective& objective, ConstSpan x, Span g);
  static void hessian_product(Objective& objective, ConstSpan x, ConstSpan vectors, Span products);
  static void third_product(Objective& objective, ConstSpan x, ConstSpan u, ConstSpan v, Span product);

 private:
  Evaluations& counts_;
  const Deadline& deadline_;
  WorkMeter* outer_;
};

}  // namespace yand
