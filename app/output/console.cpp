#include "output/console.hpp"

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ansicolor_sink.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace yand::app {
namespace {

bool is_set(const char* variable, std::string_view value = {}) {
  const char* found = std::getenv(variable);
  return found != nullptr && (value.empty() ? *found != '\0' : value == found);
}

spdlog::logger& logger() {
  static spdlog::logger instance(
      "yand", std::make_shared<spdlog::sinks::ansicolor_stderr_sink_mt>(
                  is_set("NO_COLOR") ? spdlog::color_mode::never : spdlog::color_mode::automatic));
  return instance;
}

/// An error has no prefix, so that editors can jump to its file:line:column.
void report(spdlog::level::level_enum level, const char* pattern, std::string_view message) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  logger().set_pattern(pattern);
  logger().log(level, spdlog::string_view_t(message.data(), message.size()));
}

}  // namespace

void set_verbosity(bool quiet, bool verbose) {
  if (quiet) logger().set_level(spdlog::level::err);
  if (verbose) logger().set_level(spdlog::level::debug);
}

void report_error(std::string_view message) { report(spdlog::level::err, "%v", message); }
void report_warning(std::string_view message) { report(spdlog::level::warn, "%^warning:%$ %v", message); }
void report_note(std::string_view message) { report(spdlog::level::info, "%v", message); }
void report_detail(std::string_view message) {
  if (logger().should_log(spdlog::level::debug)) report(spdlog::level::debug, "%v", message);
}

Progress::Progress(bool wanted, double delay)
    : enabled_(wanted && isatty(STDERR_FILENO) != 0 && !is_set("TERM", "dumb")), next_(delay) {}

void Progress::show(std::string_view line) {
  constexpr double refresh_seconds = 0.1;
  if (!enabled_) return;
  winsize window{};
  const bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  const int width = sized ? window.ws_col - 1 : 79;
  std::string shown(line.substr(0, width));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  std::fprintf(stderr, "\r%-*s", width, shown.c_str());
  visible_ = true;
  next_ = clock_.seconds() + refresh_seconds;
}

void Progress::clear() {
  if (!visible_) return;
  show("");
  std::fputc('\r', stderr);
  visible_ = false;
}

Waiting::Waiting(bool wanted, std::function<std::string()> activity) : progress_(wanted) {
  if (!progress_.is_enabled()) return;

  try {
    ticker_ =
        std::thread([this, activity = std::move(activity), done = done_.get_future(), clock = Stopwatch()] {
          constexpr std::chrono::milliseconds tick(100);
          while (done.wait_for(tick) != std::future_status::ready) {
            if (progress_.is_due()) progress_.show(fmt::format("{}  {:.0f} s", activity(), clock.seconds()));
          }
        });
  } catch (const std::system_error&) {
    return;  // the work goes on unseen
  }
}

Waiting::~Waiting() {
  done_.set_value();
  if (ticker_.joinable()) ticker_.join();
}

}  // namespace yand::app
