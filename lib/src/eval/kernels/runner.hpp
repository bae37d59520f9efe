#pragma once

#include <span>
#include <vector>

#include "eval/kernels/interpreter.hpp"
#include "support/large_array.hpp"
#include "support/threads.hpp"

namespace yand {

/// Runs passes over groups, on several threads when that pays. Each thread takes a fixed share of the blocks
/// and has its own output, and the outputs are added in order, so a thread count always gives the same bits.
class Runner {
 public:
  explicit Runner(std::size_t variables) : variables_(variables), workers_(1) {}

  void set_threads(int threads);

  /// Adds into the pass's output, and returns its totals.
  Totals run(std::span<Group> groups, const Pass& pass);

 private:
  struct alignas(64) Worker {
    Registers registers;
    std::vector<double> output;
    LargeArray records;
    Totals totals;
  };

  [[nodiscard]] int threads_for(std::span<Group> groups, const Pass& pass) const;
  void run_share(std::span<Group> groups, Pass pass, Share share, bool packs);
  void add_outputs(const Pass& pass, int shares);

  std::size_t variables_;
  std::vector<Worker> workers_;
  ThreadTeam team_;
};

}  // namespace yand
