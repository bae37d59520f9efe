#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace yand {

/// OMP_NUM_THREADS if it is set, otherwise the cores that this process may run on and has the quota for.
int available_threads();

/// Helper threads that start when first needed, sleep between jobs, and end with this object.
class ThreadTeam {
 public:
  ThreadTeam() = default;
  ~ThreadTeam() { disband(); }
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;

  /// Calls job(0) to job(parts − 1), and returns when all are done. They run side by side where the system
  /// grants the threads, so none may wait for another. Rethrows the exception of a part that threw.
  template <class Job>
  void run(int parts, const Job& job) {
    run_parts(parts, &job, [](const void* erased, int part) { (*static_cast<const Job*>(erased))(part); });
  }

  /// Ends the helpers. A later `run` starts new ones.
  void disband();

 private:
  using Call = void (*)(const void* job, int part);

  void run_parts(int parts, const void* job, Call call);
  void recruit(int helpers);
  void serve();
  /// Takes parts until none is left. The lock is released while one runs.
  void work(std::unique_lock<std::mutex>& lock);

  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable has_work_;
  std::condition_variable finished_;
  const void* job_ = nullptr;
  Call call_ = nullptr;
  int parts_ = 0;
  int taken_ = 0;
  int done_ = 0;
  bool leaving_ = false;
  std::exception_ptr failure_;
};

}  // namespace yand
