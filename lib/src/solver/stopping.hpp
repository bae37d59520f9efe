#pragma once

#include <optional>
#include <string>

#include "solver/method.hpp"

namespace yand {

struct Ending {
  Status status;
  std::string message;
  PointKind point = PointKind::unknown;
};

/// Decides whether a point is stationary, and what it means when a run can go no further. The default rule
/// compares the Newton step with x and its promised decrease with the rounding error of f, so scaling f,
/// adding a constant or changing a variable's units does not change the verdict.
class StoppingRule {
 public:
  StoppingRule(Toolkit& toolkit, const Point& start);

  /// Beyond this distance the iterates are taken to diverge.
  static double horizon(ConstSpan start);

  void record(const Point& previous, const Point& current);

  /// Set if the point is stationary to the tolerance.
  std::optional<Ending> converged(const Point& point);
  /// Set if f or x has left every reasonable bound.
  std::optional<Ending> diverged(const Point& point);
  /// Whether the last steps have lowered neither f nor the gradient.
  [[nodiscard]] bool stagnant() const;
  /// Whether the Newton step promises less than f can resolve.
  bool below_resolution(const Point& point);
  /// Whether the gradient is no more than its own rounding error.
  bool gradient_is_noise(const Point& point);
  /// A fall in f that is no reason to leave a stationary point.
  double negligible_gain(const Point& point);
  /// The verdict when no better point can be found.
  Ending exhausted(const Point& point);

  /// In the user's sense.
  [[nodiscard]] double reported(double f) const;

 private:
  /// The largest move of a coordinate, relative to its size.
  [[nodiscard]] double relative_size(const Vector& step, const Vector& x) const;
  bool worth_testing();
  bool is_at_zero(const Point& point, double decrement);
  /// The change in f over a thousandth of the size of x.
  double variation(const Point& point);
  bool wants_polish(const Point& point);
  Ending ran_away(const Point& point);

  Toolkit& toolkit_;
  bool second_order_;
  Vector start_;
  double start_f_;
  double start_size_;
  /// The largest that each coordinate has been, at most 1: the scale against which it may count as zero.
  Vector reach_;
  std::vector<std::pair<double, double>> milestones_;  // ‖x‖ and f, each time ‖x‖ has doubled
  double best_f_;
  double best_slope_;
  int idle_steps_ = 0;
  int steps_near_zero_ = 0;
  int polishes_ = 0;
  double last_move_ = infinity;
  std::int64_t wait_ = 0;
  std::int64_t interval_ = 1;
};

}  // namespace yand
