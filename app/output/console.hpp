#pragma once

#include <functional>
#include <future>
#include <string>
#include <string_view>
#include <thread>

#include "support/deadline.hpp"

// Everything that goes to standard error.
namespace yand::app {

void set_verbosity(bool quiet, bool verbose);

void report_error(std::string_view message);
void report_warning(std::string_view message);
void report_note(std::string_view message);
/// Shown with --verbose.
void report_detail(std::string_view message);

/// One line that rewrites itself. It appears only on a terminal, and only once the work has taken a while.
class Progress {
 public:
  explicit Progress(bool wanted, double delay = 0.5);
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  [[nodiscard]] bool is_enabled() const { return enabled_; }
  /// Whether it is time for a new line.
  [[nodiscard]] bool is_due() const { return enabled_ && clock_.seconds() >= next_; }
  void show(std::string_view line);
  void clear();

 private:
  Stopwatch clock_;
  bool enabled_;
  bool visible_ = false;
  double next_;
};

/// Shows how long some work has taken, for as long as this lives. The work need not report anything itself.
class Waiting {
 public:
  Waiting(bool wanted, const std::string& activity) : Waiting(wanted, [activity] { return activity; }) {}
  /// `activity` is called on another thread.
  Waiting(bool wanted, std::function<std::string()> activity);
  ~Waiting();
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;

 private:
  Progress progress_;
  std::promise<void> done_;
  std::thread ticker_;
};

}  // namespace yand::app
