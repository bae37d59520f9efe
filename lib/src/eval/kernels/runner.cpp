#include "eval/kernels/runner.hpp"

#include <algorithm>

#include "eval/kernels/monomial_kernels.hpp"

namespace yand {
namespace {

std::size_t output_length(const Pass& pass) {
  return pass.length * pass.arrays * pass.vectors + pass.partials;
}

}  // namespace

void Runner::set_threads(int threads) {
  team_.resize(threads);
  workers_.resize(std::max(threads, 1));
}

int Runner::threads_for(std::span<Group> groups, const Pass& pass) const {
  // In lane operations: handing a thread its share, and clearing and adding one number of its output.
  constexpr std::size_t handover_cost = 60'000;
  constexpr std::size_t output_cost = 4;
  if (workers_.size() == 1) return 1;
  std::size_t work = 0;
  for (Group& group : groups) {
    if (group.blocks() < 2) continue;
    const std::size_t instructions =
        group.kernels.program(pass.kernel, pass.sweep, pass.curving).instructions.size();
    const std::size_t width = group.form_width();
    const bool is_quadratic = pass.kernel == Kernel::hessian || pass.kernel == Kernel::contraction;
    work += group.count * (instructions + (is_quadratic ? width * width / 4 : 2 * width)) * pass.vectors;
  }
  const std::size_t worthwhile = work / (handover_cost + output_cost * output_length(pass));
  return static_cast<int>(std::clamp<std::size_t>(worthwhile, 1, workers_.size()));
}

void Runner::run_share(std::span<Group> groups, Pass pass, Share share, bool packs) {
  Worker& worker = workers_[share.index];
  worker.totals = {};
  if (share.index > 0) {
    std::fill_n(worker.output.begin(), output_length(pass), 0);
    pass.output = worker.output.data();
  }
  // The groups of a structured problem run along the variables side by side. Taking a stretch of each in turn
  // keeps that part of the vectors in the cache.
  constexpr std::size_t stretch = 8192;
  const auto stretches = static_cast<int>(1 + variables_ / (stretch * share.count));
  for (int k = 0; k < stretches; ++k) {
    const Share part{share.index * stretches + k, share.count * stretches};
    for (Group& group : groups) {
      if ((packs && !group.factor_slots.empty()) || part.begin(group.blocks()) == part.end(group.blocks()))
        continue;
      run_program(group.kernels.program(pass.kernel, pass.sweep, pass.curving), group, part, pass,
                  worker.registers, worker.totals);
    }
  }
  if (packs) run_monomial_kernels(groups, pass, variables_, share, worker.records.data(), worker.totals);
}

void Runner::add_outputs(const Pass& pass, int shares) {
  team_.share(static_cast<std::ptrdiff_t>(output_length(pass)), shares - 1,
              [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
                for (int share = 1; share < shares; ++share) {
                  const double* own = workers_[share].output.data();
#pragma omp simd
                  for (std::ptrdiff_t i = begin; i < end; ++i) pass.output[i] += own[i];
                }
              });
}

Totals Runner::run(std::span<Group> groups, const Pass& pass) {
  const int shares = threads_for(groups, pass);
  const std::size_t length = output_length(pass);
  const std::size_t record_space = monomial_record_space(groups, pass, variables_);
  // Programs are made on first use, which must not happen on two threads at once.
  for (int share = 0; share < shares; ++share) {
    Worker& worker = workers_[share];
    for (Group& group : groups)
      worker.registers.fit(group.kernels.program(pass.kernel, pass.sweep, pass.curving), group, pass.kernel);
    if (share > 0 && worker.output.size() < length) worker.output.resize(length);
    if (record_space > 0) worker.records.fit(record_space);
  }
  if (shares == 1) {
    run_share(groups, pass, {}, record_space > 0);
    return workers_[0].totals;
  }
  team_.run(shares, [&](int share) { run_share(groups, pass, {share, shares}, record_space > 0); });
  add_outputs(pass, shares);
  Totals totals = workers_[0].totals;
  for (int share = 1; share < shares; ++share) {
    for (std::size_t k = 0; k < totals.size(); ++k) totals[k].add(workers_[share].totals[k].value());
  }
  return totals;
}

}  // namespace yand
