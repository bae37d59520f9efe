#include "eval/runner.hpp"

#include <algorithm>

#include "eval/monomial_kernels.hpp"

namespace yand {
namespace {

std::size_t output_length(const Pass& pass) { return pass.length * pass.arrays * pass.vectors; }

}  // namespace

void Runner::set_threads(int threads) { workers_.resize(std::max(threads, 1)); }

int Runner::threads_for(std::span<Group> groups, const Pass& pass) const {
  // In lane operations: waking a thread, and clearing and adding one number of its output.
  constexpr std::size_t wake_cost = 400'000;
  constexpr std::size_t output_cost = 12;
  if (workers_.size() == 1) return 1;
  std::size_t work = 0;
  for (Group& group : groups) {
    if (group.blocks() < 2) continue;
    work += group.terms() * group.kernels.program(pass.kernel, pass.sweep).instructions.size() * pass.vectors;
  }
  const std::size_t worthwhile = work / (wake_cost + output_cost * output_length(pass));
  return static_cast<int>(std::clamp<std::size_t>(worthwhile, 1, workers_.size()));
}

void Runner::run_share(std::span<Group> groups, Pass pass, int share, int shares) {
  Worker& worker = workers_[share];
  worker.totals = {};
  if (share > 0) {
    std::fill_n(worker.output.begin(), output_length(pass), 0);
    pass.output = worker.output.data();
  }
  for (Group& group : groups) {
    const BlockRange blocks{group.blocks() * share / shares, group.blocks() * (share + 1) / shares};
    if (blocks.begin == blocks.end) continue;
    if (has_monomial_kernel(group, pass.kernel)) {
      run_monomial_kernel(group, blocks, pass, worker.totals);
    } else {
      run_program(group.kernels.program(pass.kernel, pass.sweep), group, blocks, pass, worker.registers, worker.totals);
    }
  }
}

Totals Runner::run(std::span<Group> groups, const Pass& pass) {
  const int shares = threads_for(groups, pass);
  const std::size_t length = output_length(pass);
  // Whatever may allocate, and so throw, happens before the threads start.
  for (int share = 0; share < shares; ++share) {
    Worker& worker = workers_[share];
    for (Group& group : groups) worker.registers.fit(group.kernels.program(pass.kernel, pass.sweep), group);
    if (share > 0 && worker.output.size() < length) worker.output.resize(length);
  }
  if (shares == 1) {
    run_share(groups, pass, 0, 1);
    return workers_[0].totals;
  }
#pragma omp parallel num_threads(shares)
  {
#pragma omp for schedule(static)
    for (int share = 0; share < shares; ++share) run_share(groups, pass, share, shares);
    for (int share = 1; share < shares; ++share) {
      const double* part = workers_[share].output.data();
#pragma omp for simd schedule(static) nowait
      for (std::size_t i = 0; i < length; ++i) pass.output[i] += part[i];
    }
  }
  Totals totals = workers_[0].totals;
  for (int share = 1; share < shares; ++share) {
    for (std::size_t k = 0; k < totals.size(); ++k) totals[k].add(workers_[share].totals[k].value());
  }
  return totals;
}

}  // namespace yand
