#pragma once

#include <optional>

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// A method, as the descent loop sees it.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Finds the next point. Nothing if there is no better one.
  virtual std::optional<Step> advance(const Point& current, Point& next) = 0;

  /// Whether its steps turn into Newton's near a minimiser. If so, `finishing_step` may take its place there.
  [[nodiscard]] virtual bool ends_as_newton() const { return false; }
  /// Names such a finishing step, for the log, in the method's own terms.
  virtual void label_finishing_step(const Point& /*current*/, Step& /*step*/) {}
  /// What the log calls the length of a step.
  [[nodiscard]] virtual double logged_length(const Point& /*from*/, const Point& /*to*/,
                                             const Step& step) const {
    return step.length;
  }
};

}  // namespace yand
