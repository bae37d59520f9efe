#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// The Newton step where walls are in its way: the minimiser of f's quadratic model over the whole feasible
/// set. It crosses to another face, and takes up or gives up any number of constraints at once.
class Crossing {
 public:
  using Limit = std::function<double(const Vector& direction)>;

  explicit Crossing(Toolkit& toolkit);

  /// Whether the Newton step on the face is blocked, or constraints keep being released. It takes a factor.
  bool is_due(const Point& current);
  /// Searches towards the model's minimiser. `limit` bounds a step along a direction.
  std::optional<Step> take(const Point& current, const Limit& limit, Point& next);
  /// Holds the face that the last step has reached, and brings both points up to date.
  void hold_new_face(Point& current, Point& next);

  /// Whether only the shift has kept the last step finite. It says so once.
  bool model_was_open() { return std::exchange(is_open_, false); }
  /// Of the last step.
  [[nodiscard]] const Vector& direction() const { return target_.step; }

 private:
  bool solve_model(const Point& current);

  Toolkit& toolkit_;
  ActiveSet& face_;
  QuadraticPoint target_;
  double shift_ = 0;  // of the last model, relative to the rows
  int changes_in_a_row_ = 0;
  bool is_exact_ = false;  // the target is
  bool is_open_ = false;
};

}  // namespace yand
