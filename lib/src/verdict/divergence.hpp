#pragma once

#include <optional>
#include <string>
#include <vector>

#include "methods/toolkit/toolkit.hpp"
#include "verdict/ending.hpp"

namespace yand {

/// Recognises runs that head for no minimum: to infinity, onto a plateau, or into a pole.
class DivergenceWatch {
 public:
  DivergenceWatch(Toolkit& toolkit, const Point& start);

  /// Beyond this distance the iterates are taken to diverge.
  static double horizon(ConstSpan start);

  void record(const Point& previous, const Point& current);

  /// Set if f, x or the gradient has left every reasonable bound.
  std::optional<Ending> diverged(const Point& point);
  /// Set if a point that looks stationary is only where f has become too flat to follow.
  std::optional<Ending> faded(const Point& point);
  /// For a run that ends far out: whether f is unbounded or levels off.
  Ending ran_away(const Point& point);

  /// ‖x‖ relative to the start's.
  [[nodiscard]] double growth(const Point& point) const;
  [[nodiscard]] const Vector& last_step() const { return last_step_; }

 private:
  [[nodiscard]] Ending levels_off(const Point& point) const;
  std::optional<Ending> fell_into_pole(const Point& point);

  Toolkit& toolkit_;
  Vector start_;
  double start_f_;
  double start_size_;
  double horizon_;
  std::vector<std::pair<double, double>> milestones_;  // ‖x‖ and f, each time ‖x‖ has doubled
  Vector last_step_;
  double last_slope_ = 0;
  double steepest_slope_ = 0;
  std::optional<double> f_when_steep_;
};

}  // namespace yand
