#include "sweep/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "cli/signals.hpp"
#include "io/common/file.hpp"
#include "output/console.hpp"
#include "output/iteration_log.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "sweep/table.hpp"

namespace yand::app {
namespace {

/// Of the inputs' content and of the flags that all runs share. Sweep files hold it, so it must never change.
std::string digest_of(const SweepFlags& flags, const Problem& problem) {
  std::uint64_t hash = 0;
  const auto absorb = [&](std::string_view text) {
    for (const unsigned char byte : text) hash = hash * 1'099'511'628'211ULL + byte;
    hash = mix_bits(hash + text.size());
  };
  for (const std::string& file : flags.inputs(problem)) absorb(file == "-" ? "" : read_bytes(file));
  for (const auto& text : {flags.formula, flags.piped, flags.point}) absorb(text.value_or(""));
  for (const Settings& settings : {flags.parameters, flags.settings}) {
    for (const auto& [name, value] : std::map<std::string, std::string>(settings.rbegin(), settings.rend()))
      absorb(fmt::format("{}={}", name, value));
  }
  return fmt::format("s{:010x}", hash >> 24);
}

class Sweep {
 public:
  Sweep(SweepFlags& flags, const Grid& grid, const Problem& sample, const Shard& shard,
        const std::string& output)
      : flags_(flags),
        grid_(grid),
        sample_(sample),
        table_(output, grid, digest_of(flags, sample)),
        progress_(!flags.quiet && output != "-", 0) {
    for (std::size_t run = 0; run < grid.size(); ++run) {
      if (!shard.holds(run)) continue;
      const auto converged = table_.finished(run);
      if (!converged) pending_.push_back(run);
      skipped_ += converged ? 1 : 0;
      failed_ += converged.value_or(true) ? 0 : 1;
    }
  }

  /// Returns how many runs did not converge.
  std::size_t run_all() {
    const std::int64_t wanted = flags_.jobs > 0 ? flags_.jobs : available_threads();
    ThreadTeam().run(static_cast<int>(std::min<std::int64_t>(wanted, std::ssize(pending_))),
                     [this](int /*worker*/) { work(); });
    progress_.clear();
    table_.finish();
    report_note(fmt::format("{} done, {} already in the file; {} did not converge", counted(done_, "run"),
                            skipped_, failed_));
    return failed_;
  }

  void draw(const PlotFile& plot) {
    if (skipped_ > 0) report_warning("the plot leaves out the runs that were already in the file");
    if (traces_.empty()) return;
    const Problem problem = problem_of(traces_.begin()->first);
    std::vector<Trace> traces;
    for (auto& entry : traces_) traces.push_back(std::move(entry.second));
    plot.draw(run_figure(traces, problem, *compile(problem)));
  }

 private:
  void work() {
    try {
      for (std::size_t turn = next_++; turn < pending_.size() && !stop_; turn = next_++) take_turn(turn);
    } catch (...) {
      stop_ = true;
      throw;
    }
  }

  void take_turn(std::size_t turn) {
    const std::size_t run = pending_[turn];
    std::optional<Result> result;
    std::string error;
    Trace trace;
    try {
      result = solve_one(run, trace);
      if (result->status == Status::interrupted) return;
    } catch (const InputError& refusal) {
      error = refusal.what();
    } catch (const std::bad_alloc&) {
      error = "out of memory";
    }
    const std::lock_guard lock(mutex_);
    table_.add(run, turn, result_columns(result ? &*result : nullptr, error));
    failed_ += result && result->success ? 0 : 1;
    if (!trace.rows.empty()) traces_.emplace(run, std::move(trace));
    constexpr std::size_t bar = 30;
    const std::string filled(++done_ * bar / pending_.size(), '#');
    if (progress_.is_due())
      progress_.show(fmt::format("[{:.<{}}] {}/{} runs, {} not converged", filled, bar, done_,
                                 pending_.size(), failed_));
  }

  Problem problem_of(std::size_t run) {
    const Settings parameters = grid_.settings(run, Axis::Kind::parameter);
    Problem problem = parameters.empty() ? sample_ : flags_.read(parameters);
    if (!parameters.empty() || !flags_.parameters.empty()) problem.optimum.reset();
    return problem;
  }

  Result solve_one(std::size_t run, Trace& trace) {
    Problem problem = problem_of(run);
    Options options = flags_.options_for(problem, grid_.settings(run, Axis::Kind::option));
    options.threads = std::max(options.threads, 1);  // so that --jobs and shards do not change a row
    options.interrupt = &stop_;
    const Settings start = grid_.settings(run, Axis::Kind::start);
    if (const auto point = start.empty() ? flags_.point : start[0].second)
      problem.start = read_point(*point, problem, options.seed);
    std::optional<IterationLog> log;
    if (!flags_.logs.empty())
      log.emplace(fmt::format("{}/run-{}.csv", flags_.logs, run + 1), problem.variables, flags_.log_x);
    const std::vector<std::string> values = grid_.values(run);
    for (std::size_t k = 0; k < values.size(); ++k)
      trace.label += fmt::format("{}{}={}", k > 0 ? " " : "", grid_.axes[k].name, values[k]);
    trace.optimum = problem.optimum;
    return solve(problem, options, [&](const Iteration& iteration) {
      if (log) log->write(iteration);
      if (!flags_.plot.empty()) trace.add(iteration);
    });
  }

  SweepFlags& flags_;
  const Grid& grid_;
  const Problem& sample_;
  SweepTable table_;
  Progress progress_;
  std::atomic<bool>& stop_ = catch_interrupts();
  std::vector<std::size_t> pending_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::size_t done_ = 0;
  std::size_t skipped_ = 0;
  std::size_t failed_ = 0;
  std::map<std::size_t, Trace> traces_;
};

}  // namespace

std::size_t run_shard(SweepFlags& flags, const Grid& grid, const Problem& sample, const Shard& shard,
                      const std::string& output, const std::optional<PlotFile>& plot) {
  Sweep sweep(flags, grid, sample, shard, output);
  const std::size_t failed = sweep.run_all();
  if (plot && !catch_interrupts()) sweep.draw(*plot);
  return failed;
}

}  // namespace yand::app
