#include "sweep/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "cli/signals.hpp"
#include "io/common/file.hpp"
#include "output/console.hpp"
#include "output/csv.hpp"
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
  const auto absorb = [&](std::string_view text) { hash = hash_text(hash, text); };
  for (const std::string& file : flags.inputs(problem)) absorb(file == "-" ? "" : read_bytes(file));
  for (const auto& text : {flags.formula, flags.piped, flags.point}) absorb(text.value_or(""));
  for (const std::string& constraint : flags.subject_to) absorb(constraint);
  for (const Settings& settings : {flags.parameters, flags.settings}) {
    for (const auto& [name, value] : std::map<std::string, std::string>(settings.rbegin(), settings.rend()))
      absorb(fmt::format("{}={}", name, value));
  }
  return fmt::format("s{:010x}", hash >> 24);
}

/// A range such as lin:0:2:4 has values with more digits than a legend needs.
std::string for_legend(const std::string& value) {
  constexpr std::size_t longest = 12;
  const auto number = parse_number(value);
  return number && value.size() > longest ? fmt::format("{:.6g}", *number) : value;
}

/// What a run gives to the table and the plot.
struct RunOutcome {
  Settings result;
  Settings coordinates;
  Trace trace;
  bool success = false;
  bool was_solved = true;  ///< and not read from its log
};

class Sweep {
 public:
  Sweep(SweepFlags& flags, const Grid& grid, const Problem& sample, const Shard& shard,
        const std::string& output)
      : flags_(flags),
        grid_(grid),
        sample_(sample),
        logs_(flags.logs.empty() ? std::nullopt : std::optional<LogFolder>(flags.logs)),
        table_(output, grid, digest_of(flags, sample), logs_, flags.log_x),
        progress_(!flags.quiet && !table_.streams(), 0) {
    for (std::size_t run = 0; run < grid.size(); ++run) {
      if (!shard.holds(run)) continue;
      const SweepTable::Finished* finished = table_.finished(run);
      if (finished == nullptr || is_needed_again(run, *finished)) pending_.push_back(run);
      if (finished == nullptr) continue;
      ++skipped_;
      failed_ += finished->is_success(sample.maximize) ? 0 : 1;
    }
  }

  /// Returns how many runs did not converge.
  std::size_t run_all() {
    const std::int64_t wanted = flags_.jobs > 0 ? flags_.jobs : available_threads();
    ThreadTeam().run(static_cast<int>(std::min<std::int64_t>(wanted, std::ssize(pending_))),
                     [this](int /*worker*/) { work(); });
    progress_.clear();
    write_table([&] { table_.finish(); });
    const std::string repeats =
        repeated_ > 0 ? fmt::format(", of which {} ran again for a plot, a log or coordinates", repeated_)
                      : "";
    report_note(fmt::format("{} done, {} already in the file{}; {} did not converge", counted(done_, "run"),
                            skipped_, repeats, failed_));
    if (stop_ && done_ < pending_.size())
      report_note(fmt::format("stopped with {} left; the same command with the same -o goes on",
                              counted(pending_.size() - done_, "run")));
    return failed_;
  }

  void draw(const PlotFile& plot) {
    if (traces_.empty()) return report_warning("there is no run to draw, so no plot is written");
    if (const std::size_t runs = done_ + skipped_; traces_.size() < runs)
      report_warning(fmt::format("the plot shows {} of {} runs; the rest have no iterations to draw",
                                 traces_.size(), runs));
    const Problem problem = problem_of(traces_.begin()->first);
    std::vector<Trace> traces;
    traces.reserve(traces_.size());
    for (auto& entry : traces_) traces.push_back(std::move(entry.second));
    plot.draw(run_figure(traces, problem, *compile(problem)));
  }

 private:
  /// Whether an output that is asked for needs more of a finished run than its row holds.
  [[nodiscard]] bool is_needed_again(std::size_t run, const SweepTable::Finished& finished) const {
    if (value_named(finished.result, "status") == "error") return false;
    return !flags_.plot.empty() || flags_.log_detail || (flags_.log_x && !finished.has_coordinates) ||
           (logs_ && !logs_->has_log(run));
  }

  /// The sweep goes on without the table's reader if it has something else to write.
  template <class Write>
  void write_table(const Write& write) {
    try {
      write();
    } catch (const ReaderGone&) {
      if (!logs_ && flags_.plot.empty()) throw;
    }
  }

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
    RunOutcome outcome = outcome_of(run);
    if (value_named(outcome.result, "status") == to_string(Status::interrupted)) return;
    const std::lock_guard lock(mutex_);
    record(run, turn, outcome);
    if (!outcome.trace.rows.empty() && !flags_.plot.empty()) traces_.emplace(run, std::move(outcome.trace));
    constexpr std::size_t bar = 30;
    const std::string filled(++turns_taken_ * bar / pending_.size(), '#');
    if (progress_.is_due())
      progress_.show(fmt::format("[{:.<{}}] {}/{} runs, {} not converged", filled, bar, turns_taken_,
                                 pending_.size(), failed_));
  }

  /// A finished run keeps its row. Only if it ends elsewhere when run again, as under a time limit, does the
  /// row change with it, so that row, log and plot are of one run.
  void record(std::size_t run, std::size_t turn, RunOutcome& outcome) {
    const SweepTable::Finished* finished = table_.finished(run);
    if (finished == nullptr) {
      ++done_;
    } else {
      repeated_ += outcome.was_solved ? 1 : 0;
      if (value_named(outcome.result, "status") == "error" || ran_out_of_memory(outcome.result)) {
        return report_warning(
            fmt::format("run {} cannot be run again: {}", run + 1, value_named(outcome.result, "message")));
      }
      const bool is_same = value_named(outcome.result, "f") == value_named(finished->result, "f");
      if (is_same && (finished->has_coordinates || !flags_.log_x)) return;
      const bool was_success = finished->is_success(sample_.maximize);
      if (is_same) {
        outcome.result = finished->result;
        outcome.success = was_success;
      }
      failed_ -= was_success ? 0 : 1;
    }
    failed_ += outcome.success ? 0 : 1;
    write_table([&] { table_.add(run, turn, outcome.result, outcome.coordinates); });
  }

  RunOutcome outcome_of(std::size_t run) {
    try {
      Problem problem = problem_of(run);
      std::optional<RunOutcome> outcome = recall(run, problem);
      if (!outcome) outcome = solve_one(run, problem);
      const std::vector<std::string> values = grid_.values(run);
      for (std::size_t k = 0; k < values.size(); ++k)
        outcome->trace.label +=
            fmt::format("{}{}={}", k > 0 ? " " : "", grid_.axes[k].name, for_legend(values[k]));
      outcome->trace.parameters = grid_.settings(run, Axis::Kind::parameter);
      outcome->trace.optimum = problem.optimum;
      outcome->trace.succeeded = outcome->success;
      return std::move(*outcome);
    } catch (const InputError& refusal) {
      return {result_columns(nullptr, grid_.is_global, refusal.what())};
    } catch (const std::bad_alloc&) {
      return {result_columns(nullptr, grid_.is_global, "out of memory")};
    }
  }

  Problem problem_of(std::size_t run) {
    const Settings parameters = grid_.settings(run, Axis::Kind::parameter);
    Problem problem = parameters.empty() ? sample_ : flags_.read(parameters);
    if (!parameters.empty() || flags_.changes_problem()) problem.optimum.reset();
    return problem;
  }

  [[nodiscard]] bool wants_coordinates(std::size_t run) const {
    const SweepTable::Finished* finished = table_.finished(run);
    return flags_.log_x || (finished != nullptr && finished->has_coordinates);
  }

  /// A finished run from its log, if that holds all that is needed.
  [[nodiscard]] std::optional<RunOutcome> recall(std::size_t run, const Problem& problem) const {
    const SweepTable::Finished* finished = table_.finished(run);
    auto logged = finished != nullptr && logs_ && logs_->has_log(run)
                      ? read_log(logs_->path_of(run), value_named(finished->result, "f"),
                                 !problem.constraints.is_linear())
                      : std::nullopt;
    if (!logged || (flags_.log_detail && !logged->has_detail)) return std::nullopt;
    const bool needs_x = flags_.log_x || (!flags_.plot.empty() && problem.variables.size() == 2);
    if (logged->x.size() != problem.variables.size() && (needs_x || !logged->x.empty())) return std::nullopt;
    return RunOutcome{finished->result,
                      coordinate_columns(problem.variables, logged->x),
                      {.rows = std::move(logged->rows)},
                      finished->is_success(problem.maximize),
                      false};
  }

  RunOutcome solve_one(std::size_t run, Problem& problem) {
    Options options = flags_.options_for(problem, grid_.settings(run, Axis::Kind::option));
    options.threads = std::max(options.threads, 1);  // so that --jobs and shards do not change a row
    options.interrupt = &stop_;
    const Settings start = grid_.settings(run, Axis::Kind::start);
    if (const auto point = start.empty() ? flags_.point : start[0].second)
      problem.start = read_point(*point, problem, options.seed);
    std::optional<IterationLog> log;
    // A run that is repeated may be interrupted, so its log takes its place only when it is whole.
    const bool repeats = table_.finished(run) != nullptr;
    if (logs_)
      log.emplace(repeats ? logs_->draft_of(run) : logs_->claim(run, table_.identity_of(run)),
                  problem.variables,
                  LogExtras{flags_.log_x, flags_.log_detail, !problem.constraints.is_linear()});
    RunOutcome outcome;
    const Observer observe = [&](const Iteration& iteration) {
      if (log) log->write(iteration);
      if (!flags_.plot.empty()) outcome.trace.add(iteration);
    };
    const Result result = solve(problem, options, log || !flags_.plot.empty() ? observe : Observer());
    if (logs_ && repeats) settle_draft(run, result);
    outcome.result = result_columns(&result, grid_.is_global);
    outcome.success = result.success;
    if (wants_coordinates(run)) outcome.coordinates = coordinate_columns(problem.variables, result.x);
    return outcome;
  }

  void settle_draft(std::size_t run, const Result& result) const {
    if (result.status == Status::interrupted || ran_out_of_memory(result_columns(&result, grid_.is_global))) {
      std::filesystem::remove(logs_.value().draft_of(run));
    } else {
      std::filesystem::rename(logs_.value().draft_of(run), logs_.value().claim(run, table_.identity_of(run)));
    }
  }

  SweepFlags& flags_;
  const Grid& grid_;
  const Problem& sample_;
  std::optional<LogFolder> logs_;
  SweepTable table_;
  Progress progress_;
  std::atomic<bool>& stop_ = catch_interrupts();
  std::vector<std::size_t> pending_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::size_t turns_taken_ = 0;
  std::size_t done_ = 0;
  std::size_t skipped_ = 0;
  std::size_t repeated_ = 0;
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
