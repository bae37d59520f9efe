#include "output/removal_on_signal.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <climits>
#include <csignal>
#include <mutex>

namespace yand::app {

/// A handler may neither lock nor allocate, so the paths are in fixed storage.
struct RemovalOnSignal::Slot {
  std::atomic<bool> is_taken;
  std::atomic<bool> is_ready;
  std::array<char, PATH_MAX> path;
};

namespace {

/// Only a sweep writes files side by side, and it finishes them when it is interrupted.
constexpr std::size_t most_unfinished_files = 8;
std::array<RemovalOnSignal::Slot, most_unfinished_files> unfinished_files;

void remove_and_end(int signal) {
  for (const RemovalOnSignal::Slot& slot : unfinished_files) {
    if (slot.is_ready) unlink(slot.path.data());
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// A signal that is ignored or caught already does not end the process, and is left alone.
void handle_ending_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU}) {
    struct sigaction action {};
    if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) continue;
    action.sa_handler = remove_and_end;
    sigaction(signal, &action, nullptr);
  }
}

}  // namespace

RemovalOnSignal::RemovalOnSignal(const std::string& path) {
  static std::once_flag once;
  std::call_once(once, handle_ending_signals);
  for (Slot& slot : unfinished_files) {
    if (path.size() >= slot.path.size() || slot.is_taken.exchange(true)) continue;
    slot.path[path.copy(slot.path.data(), path.size())] = '\0';
    slot.is_ready = true;
    slot_ = &slot;
    return;
  }
}

RemovalOnSignal::~RemovalOnSignal() {
  if (slot_ == nullptr) return;
  slot_->is_ready = false;
  slot_->is_taken = false;
}

}  // namespace yand::app
