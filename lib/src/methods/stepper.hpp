#pragma once

#include <optional>

#include "methods/toolkit/crossing.hpp"
#include "methods/toolkit/finishing_step.hpp"

namespace yand {

/// A method, as the descent loop sees it.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Finds the next point. Nothing if there is no better one.
  virtual std::optional<Step> advance(const Point& current, Point& next) = 0;

  /// Whether the next step is to be a cheap one, for which nobody should ask for a Newton step.
  [[nodiscard]] virtual bool plans_cheap_step() const { return false; }
  /// Takes it. Nothing if it fails, and the plan is then dropped.
  virtual std::optional<Step> advance_cheaply(const Point& /*current*/, Point& /*next*/) {
    return std::nullopt;
  }

  /// Whether it takes a `Crossing` where walls block the Newton step. Otherwise its searches bend along them.
  [[nodiscard]] virtual bool crosses_faces() const { return false; }
  virtual std::optional<Step> cross(Crossing& crossing, const Point& current, Point& next) {
    return crossing.take(
        current, [](const Vector& /*direction*/) { return 1.0; }, next);
  }
  /// Says that the face has changed since its last step.
  virtual void leave_face() {}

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
