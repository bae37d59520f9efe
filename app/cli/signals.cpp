#include "cli/signals.hpp"

#include <csignal>

namespace yand::app {
namespace {

std::atomic<bool> interrupt_requested = false;

void request_interrupt(int /*signal*/) { interrupt_requested = true; }

}  // namespace

void ignore_write_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

std::atomic<bool>& catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = request_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return interrupt_requested;
}

}  // namespace yand::app
