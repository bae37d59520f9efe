// AMD can run for minutes on a large random graph, and has no way to be told to stop. So a long run goes to a
// thread that is cancelled at the deadline. That is safe for amd_2, the core routine, which only computes in
// arrays that it is given; amd_order, the usual entry, also allocates.
#include "linalg/sparse/orderings.hpp"

#include <amd.h>
#include <pthread.h>

#include <chrono>
#include <future>
#include <utility>

namespace yand {
namespace {

/// With fewer entries than this, AMD ends within about a tenth of a second.
constexpr std::size_t long_run = 400'000;
constexpr std::chrono::milliseconds time_between_checks{10};

class AmdRun {
 public:
  // AMD asks for a fifth more room than the lists take, or it spends its time compacting them.
  explicit AmdRun(const HessianPattern& pattern)
      : size_(pattern.size()),
        graph_(pattern, 2 * pattern.rows.size() / 5 + size_),
        length_(size_),
        order_(size_),
        work_(work_arrays * size_) {
    for (int i = 0; i < size_; ++i) length_[i] = graph_.start[i + 1] - graph_.start[i];
  }

  void compute() {
    const auto scratch = [&](std::size_t k) { return work_.data() + k * size_; };
    amd_2(size_, graph_.start.data(), graph_.neighbours.data(), length_.data(),
          static_cast<int>(graph_.neighbours.size()), graph_.start.back(), scratch(0), scratch(1),
          order_.data(), scratch(2), scratch(3), scratch(4), scratch(5), nullptr, nullptr);
  }

  void compute_until(const Deadline& deadline) {
    const std::future<void> done = done_.get_future();
    pthread_t thread{};
    if (pthread_create(&thread, nullptr, compute_cancellably, this) != 0) return compute();
    try {
      while (done.wait_for(time_between_checks) != std::future_status::ready) deadline.check();
    } catch (const Stopped&) {
      pthread_cancel(thread);
      pthread_join(thread, nullptr);
      throw;
    }
    pthread_join(thread, nullptr);
  }

  std::vector<int> take_order() { return std::move(order_); }

 private:
  static constexpr std::size_t work_arrays = 6;

  /// Cancellation may strike at any instruction, so this must own nothing that has a destructor.
  static void* compute_cancellably(void* erased) {
    auto* run = static_cast<AmdRun*>(erased);
    int earlier = 0;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &earlier);
    run->compute();
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &earlier);
    run->announce();
    return nullptr;
  }

  [[gnu::noinline]] void announce() { done_.set_value(); }

  int size_;
  Adjacency graph_;
  std::vector<int> length_;
  std::vector<int> order_;
  std::vector<int> work_;
  std::promise<void> done_;
};

}  // namespace

std::vector<int> minimum_degree(const HessianPattern& pattern, const Deadline& deadline) {
  AmdRun run(pattern);
  if (pattern.rows.size() < long_run) {
    run.compute();
  } else {
    run.compute_until(deadline);
  }
  return run.take_order();
}

}  // namespace yand
