#include "nonlinear/progress.hpp"

namespace yand::nonlinear {

Progress::Progress(const Program& program, const InteriorStepper& stepper)
    : program_(program), stepper_(stepper) {
  forget_faces();
}

bool Progress::is_last_resort() const {
  constexpr double final_error = 1e-11;  // near that of the least μ
  return has_stalled_ || error_ < final_error;
}

bool Progress::calls_for_face() const {
  constexpr double last_resort_error = 1e-3;
  constexpr double telling_length = 0.1;  // a shorter step does not show which constraints are active
  constexpr double telling_error = 1e-8;  // the gaps alone then show it
  if (is_last_resort() && error_ < last_resort_error) return true;
  return error_ < face_error_ &&
         (error_ < telling_error || (has_stepped_ && stepper_.last_length() > telling_length));
}

void Progress::restart(const Iterate& point) {
  error_ = stepper_.error(point);
  least_error_ = infinity;
  short_steps_ = idle_steps_ = 0;
  has_stepped_ = has_stalled_ = false;
}

// A step is progress if it halves the least error, or lowers f at a nearly feasible point.
void Progress::record_step(const Iterate& point, bool has_new_units) {
  constexpr double short_length = 1e-2;
  constexpr double least_change = 1e-5;    // relative, of the error: a step that does less is as good as none
  constexpr double least_decrease = 1e-6;  // relative
  constexpr double near_violation = 1e-3;  // of the mean row
  constexpr double close_error = 1e-7;     // from here on, steps converge quickly or not at all
  constexpr int most_idle_steps_if_close = 10;
  const NonlinearPolicy& policy = program_.policy;
  const double before = std::exchange(error_, stepper_.error(point));
  has_stepped_ = true;
  const bool is_short = stepper_.last_length() < short_length && !program_.is_feasible(point);
  short_steps_ = is_short || std::abs(error_ - before) < least_change * before ? short_steps_ + 1 : 0;
  const bool is_closer = error_ < least_error_ / 2;
  const bool is_lower =
      point.f < least_f_ - least_decrease * std::abs(point.f) &&
      stepper_.merit(point).infeasibility < near_violation * static_cast<double>(program_.rows());
  if (is_closer || has_new_units) least_error_ = error_;
  if (is_lower) least_f_ = point.f;
  idle_steps_ = is_closer || is_lower ? 0 : idle_steps_ + 1;
  has_stalled_ = short_steps_ >= policy.most_short_steps ||
                 idle_steps_ > (error_ < close_error ? most_idle_steps_if_close : policy.most_idle_steps);
}

void Progress::record_failed_face() {
  face_error_ = program_.policy.face_retry * std::min(face_error_, error_);
}

void Progress::forget_faces() {
  const NonlinearPolicy& policy = program_.policy;
  face_error_ = program_.is_small() ? policy.face_error : policy.face_error_if_large;
  if (stepper_.formulation().count() == 0) face_error_ = policy.face_error_without_inequalities;
}

}  // namespace yand::nonlinear
