#pragma once

#include <vector>

#include "core/types.hpp"
#include "verdict/probes/trend.hpp"

namespace yand {

/// Where a run has been.
class History {
 public:
  explicit History(const Point& start);

  void record(const Point& previous, const Point& current);

  [[nodiscard]] const Vector& start() const { return start_; }
  [[nodiscard]] double fall_to(const Point& point) const { return start_f_ - point.f; }
  [[nodiscard]] const Vector& last_step() const { return last_step_; }
  /// The values of f against the distance from the start.
  [[nodiscard]] const Trend& run_off() const { return run_off_; }

  /// The largest move of a coordinate, relative to its size. One near zero is measured against a hundredth of
  /// the largest that it has been, or of 1 if that is less.
  [[nodiscard]] double relative_size(const Vector& step, const Vector& x) const;
  /// The same relative to the largest that the coordinate has been, or to 1.
  [[nodiscard]] double size_against_reach(const Vector& step) const;
  [[nodiscard]] const Vector& reach() const { return reach_; }

  /// The latest of a few earlier points at which f was higher than here by more than `excess`. Empty if there
  /// is none.
  [[nodiscard]] Vector earlier_point(const Point& point, double excess) const;

 private:
  struct Checkpoint {
    Vector x;
    double f;
  };

  void keep_checkpoint(const Point& previous, const Point& current);

  Vector start_;
  double start_f_;
  Vector reach_;
  Vector last_step_;
  Trend run_off_;

  std::vector<Checkpoint> checkpoints_;  // spread evenly over the logarithm of their excess in f
};

}  // namespace yand
