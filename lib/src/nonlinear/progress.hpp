#pragma once

#include "nonlinear/steps/interior_stepper.hpp"

namespace yand::nonlinear {

/// Watches the barrier steps of a descent. It says when they have stalled, and when they have come close
/// enough for Newton's method on the face.
class Progress {
 public:
  explicit Progress(const Program& program, const InteriorStepper& stepper);

  /// Of the last point, in the KKT conditions.
  [[nodiscard]] double error() const { return error_; }
  /// Whether a barrier step led to that point.
  [[nodiscard]] bool has_stepped() const { return has_stepped_; }
  [[nodiscard]] bool has_stalled() const { return has_stalled_; }
  /// Whether barrier steps can do no more.
  [[nodiscard]] bool is_last_resort() const;
  [[nodiscard]] bool calls_for_face() const;

  /// For a point that was reached in any other way than by a barrier step.
  void restart(const Iterate& point);
  void record_step(const Iterate& point, bool has_new_units);
  void record_failed_step() { has_stalled_ = true; }
  void record_failed_face();
  /// After an escape, there is another face to find.
  void forget_faces();

 private:
  const Program& program_;
  const InteriorStepper& stepper_;
  double error_ = infinity;
  double least_error_ = infinity;
  double least_f_ = infinity;  // of the nearly feasible points
  double face_error_ = 0;
  int short_steps_ = 0;
  int idle_steps_ = 0;
  bool has_stepped_ = false;
  bool has_stalled_ = false;
};

}  // namespace yand::nonlinear
