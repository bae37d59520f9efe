#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <limits>

namespace yand {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin_).count();
  }

 private:
  std::chrono::steady_clock::time_point begin_ = std::chrono::steady_clock::now();
};

/// Unwinds from the middle of an iteration to the descent loop, which still holds the best point.
struct Stopped : std::exception {
  explicit Stopped(bool by_interrupt) : interrupted(by_interrupt) {}
  bool interrupted;
};

/// Long loops call `check` so that a time limit or a signal takes effect promptly.
class Deadline {
 public:
  Deadline() = default;
  Deadline(double limit, const std::atomic<bool>* interrupt, double spent = 0)
      : limit_(limit), interrupt_(interrupt), spent_(spent) {}

  [[nodiscard]] double seconds() const { return spent_ + clock_.seconds(); }

  /// For work that can simply end early.
  [[nodiscard]] bool has_passed() const { return is_interrupted() || is_late(); }

  void check() const {
    if (is_interrupted()) throw Stopped(true);
    if (is_late()) throw Stopped(false);
  }

  /// For a loop over the columns of a matrix, which may each take less time than reading the clock.
  void check_now_and_then(std::ptrdiff_t turn) const {
    constexpr std::ptrdiff_t turns_between_checks = 256;
    if (turn % turns_between_checks == 0) check();
  }

 private:
  [[nodiscard]] bool is_interrupted() const {
    return interrupt_ != nullptr && interrupt_->load(std::memory_order_relaxed);
  }
  [[nodiscard]] bool is_late() const {
    return limit_ < std::numeric_limits<double>::infinity() && seconds() >= limit_;
  }

  Stopwatch clock_;
  double limit_ = std::numeric_limits<double>::infinity();
  const std::atomic<bool>* interrupt_ = nullptr;
  double spent_ = 0;
};

}  // namespace yand
