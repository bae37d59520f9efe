#pragma once

#include <optional>

#include "verdict/divergence.hpp"

namespace yand {

/// Decides whether a point is stationary, and what it means when a run can go no further. The default rule
/// compares the Newton step with x and its promised decrease with the rounding error of f, so scaling f,
/// adding a constant or changing a variable's units does not change the verdict.
class StoppingRule {
 public:
  StoppingRule(Toolkit& toolkit, const Point& start);

  void record(const Point& previous, const Point& current);

  /// Set if the run should end here: converged, or on its way to no minimum.
  std::optional<Ending> judge(const Point& point);
  /// The verdict when no better point can be found.
  Ending exhausted(const Point& point);

  /// Whether the last steps have lowered neither f nor the gradient.
  [[nodiscard]] bool stagnant() const;
  /// Whether the Newton step promises less than f can resolve.
  [[nodiscard]] bool below_resolution(const Point& point) const;
  /// Whether the gradient is no more than its own rounding error.
  [[nodiscard]] bool gradient_is_noise(const Point& point) const;
  /// A fall in f that is no reason to leave a stationary point.
  double negligible_gain(const Point& point);
  [[nodiscard]] const Vector& last_step() const { return watch_.last_step(); }

 private:
  std::optional<Ending> converged(const Point& point);
  [[nodiscard]] bool steps_are_tiny() const;
  [[nodiscard]] bool worth_testing() const;
  void schedule_next_test();
  void count_steps_near_zero(const Point& point, double decrement);
  [[nodiscard]] bool is_at_zero(const Point& point, double decrement) const;
  [[nodiscard]] bool wants_polish(const Point& point) const;
  /// The largest move of a coordinate, relative to its size.
  [[nodiscard]] double relative_size(const Vector& step, const Vector& x) const;
  /// The first-order change in f if each coordinate moved by its own size.
  [[nodiscard]] double leverage(const Point& point) const;
  /// The change in f over a thousandth of the size of x.
  [[nodiscard]] double variation(const Point& point) const;

  Toolkit& toolkit_;
  DivergenceWatch watch_;
  bool second_order_;
  double start_f_;
  /// The largest that each coordinate has been, at most 1: the scale against which it may count as zero.
  Vector reach_;
  double best_f_;
  double best_slope_;
  int idle_steps_ = 0;
  int steps_near_zero_ = 0;
  int steps_towards_zero_ = 0;
  int polishes_ = 0;
  double last_move_ = infinity;
  std::int64_t wait_ = 0;
  std::int64_t interval_ = 1;
};

}  // namespace yand
