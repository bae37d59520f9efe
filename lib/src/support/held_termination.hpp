#pragma once

#include <pthread.h>

#include <csignal>

namespace yand {

/// Keeps SIGTERM from this thread, and from any that it starts meanwhile. One that is sent waits until then.
class HeldTermination {
 public:
  HeldTermination() {
    sigset_t held;
    sigemptyset(&held);
    sigaddset(&held, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &held, &earlier_);
  }
  ~HeldTermination() { pthread_sigmask(SIG_SETMASK, &earlier_, nullptr); }
  HeldTermination(const HeldTermination&) = delete;
  HeldTermination& operator=(const HeldTermination&) = delete;

 private:
  sigset_t earlier_{};
};

}  // namespace yand
