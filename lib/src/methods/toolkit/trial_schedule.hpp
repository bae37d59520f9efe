#pragma once

#include <algorithm>

namespace yand {

/// For an extra direction that can double the cost of an iteration. It is computed only while it pays, and
/// otherwise tried again at growing intervals.
class TrialSchedule {
 public:
  explicit TrialSchedule(int first_wait = 0) : wait_(first_wait) {}

  [[nodiscard]] bool is_due() const { return wait_ == 0; }
  void record_skip() { wait_ = std::max(0, wait_ - 1); }

  /// The gains are the falls in f with the direction and without it. `cost` is that of a trial, in
  /// iterations.
  void record_trial(double gain, double gain_without, int cost = 1) {
    // A smaller advantage is also won by the steps in the subspace, which cost less.
    constexpr double paying_ratio = 1.2;
    constexpr int first_interval = 4;       // so that trials take at most a fifth of the work
    constexpr int longest_interval = 1000;  // so that a long run still notices a change
    interval_ = gain > paying_ratio * gain_without
                    ? 0
                    : std::min(2 * interval_ + cost * first_interval, longest_interval);
    wait_ = interval_;
  }

 private:
  int wait_;
  int interval_ = 0;
};

}  // namespace yand
