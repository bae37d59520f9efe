#pragma once

#include <optional>

#include "methods/toolkit/finishing_step.hpp"

namespace yand {

/// A method, as the descent loop sees it.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Finds the next point. Nothing if there is no better one.
  virtual std::optional<Step> advance(const Point& current, Point& next) = 0;

  /// Whether its steps turn into Newton's near a minimiser. If so, `finish` takes over there.
  [[nodiscard]] virtual bool ends_as_newton() const { return false; }
  /// A step for where f is too coarse to show the decrease.
  virtual std::optional<Step> finish(Toolkit& toolkit, const Point& current, Point& next) {
    return finishing_step(toolkit, current, toolkit.second_order.at(current).step(current).direction, next);
  }
  /// T_k, if the direction has long been almost tangent to the level set, and the steps have vanished.
  [[nodiscard]] virtual std::optional<double> jam() const { return std::nullopt; }
  /// What the log calls the length of a step.
  [[nodiscard]] virtual double logged_length(const Point& /*from*/, const Point& /*to*/,
                                             const Step& step) const {
    return step.length;
  }
};

}  // namespace yand
