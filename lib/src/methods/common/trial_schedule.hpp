#pragma once

#include <algorithm>

namespace yand {

/// For optional work that can double the cost of an iteration. It is done only while it pays, and otherwise
/// tried again at growing intervals.
class TrialSchedule {
 public:
  [[nodiscard]] bool is_due() const { return wait_ == 0; }
  void record_skip() { wait_ = std::max(0, wait_ - 1); }
  void record_trial(bool has_paid, int first_interval) {
    constexpr int longest_interval = 1000;  // so that a long run still notices a change
    wait_ = interval_ = has_paid ? 0 : std::min(2 * interval_ + first_interval, longest_interval);
  }

 private:
  int wait_ = 0;
  int interval_ = 0;
};

}  // namespace yand
