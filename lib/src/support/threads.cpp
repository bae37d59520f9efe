#include "support/threads.hpp"

#ifdef __linux__
#include <sched.h>
#endif

#include <cstdlib>
#include <system_error>
#include <utility>

#include "support/cpu_quota.hpp"
#include "support/held_termination.hpp"

namespace yand {

int available_threads() {
  const char* setting = std::getenv("OMP_NUM_THREADS");
  if (const int wanted = setting != nullptr ? std::atoi(setting) : 0; wanted > 0) return wanted;
#ifdef __linux__
  cpu_set_t allowed;
  static const std::optional<int> quota = cpu_quota();
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return std::min(CPU_COUNT(&allowed), quota.value_or(CPU_SETSIZE));
#endif
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

void ThreadTeam::recruit(int helpers) {
  if (std::ssize(helpers_) >= helpers) return;
  const HeldTermination held;  // signals are for the caller's own threads to take
  try {
    while (std::ssize(helpers_) < helpers) helpers_.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
    return;  // the threads that there are take all the parts
  }
}

void ThreadTeam::work(std::unique_lock<std::mutex>& lock) {
  while (taken_ < parts_) {
    const int part = taken_++;
    lock.unlock();
    std::exception_ptr thrown;
    try {
      call_(job_, part);
    } catch (...) {
      thrown = std::current_exception();
    }
    lock.lock();
    if (!failure_) failure_ = thrown;
    if (++done_ == parts_) finished_.notify_one();
  }
}

void ThreadTeam::serve() {
  std::unique_lock lock(mutex_);
  while (!leaving_) {
    work(lock);
    has_work_.wait(lock, [this] { return leaving_ || taken_ < parts_; });
  }
}

void ThreadTeam::run_parts(int parts, const void* job, Call call) {
  recruit(parts - 1);
  std::unique_lock lock(mutex_);
  job_ = job;
  call_ = call;
  parts_ = parts;
  taken_ = done_ = 0;
  has_work_.notify_all();
  work(lock);
  finished_.wait(lock, [this] { return done_ == parts_; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadTeam::disband() {
  {
    const std::lock_guard lock(mutex_);
    leaving_ = true;
  }
  has_work_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
  helpers_.clear();
  leaving_ = false;
}

}  // namespace yand
