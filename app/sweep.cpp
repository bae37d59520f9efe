#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <thread>

#include "console.hpp"
#include "io/file.hpp"
#include "iteration_log.hpp"
#include "plot.hpp"
#include "problem_flags.hpp"
#include "signals.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "sweep_table.hpp"

namespace yand::app {
namespace {

struct SweepFlags : ProblemFlags {
  std::vector<Axis> axes;
  std::string output = "-";
  std::string logs, plot, shard;
  std::int64_t jobs = 1;
  bool zip = false;
  bool log_x = false;
};

Settings settings_of(const Grid& grid, std::size_t run, Axis::Kind kind) {
  const std::vector<std::string> values = grid.values(run);
  Settings settings;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (grid.axes[k].kind == kind) settings.emplace_back(grid.axes[k].name, values[k]);
  }
  return settings;
}

/// Tells parameters from options, and finds misspelt names and values before any run.
/// Returns the problem of some run. One bad value must not end the sweep, so two runs are tried.
Problem classify_axes(SweepFlags& flags, Grid& grid) {
  std::vector<std::string> known{"start"};
  for (const OptionInfo& option : option_table()) known.emplace_back(option.name);
  for (Axis& axis : grid.axes) {
    std::string name = axis.name.substr(axis.name.starts_with("--") ? 2 : 0);
    std::ranges::replace(name, '_', '-');
    if (std::ranges::count(known, name) > 0)
      axis.kind = name == "start" ? Axis::Kind::start : Axis::Kind::option;
  }
  std::optional<Problem> problem;
  for (const std::size_t run : {std::size_t{0}, grid.size() - 1}) {
    try {
      if (!problem) problem = flags.read(settings_of(grid, run, Axis::Kind::parameter));
    } catch (const InputError&) {
      // reported below if it is the problem's fault, and in its row if the value's
    }
  }
  if (!problem) problem = flags.read();
  known.insert(known.end(), problem->parameters.begin(), problem->parameters.end());
  for (Axis& axis : grid.axes) {
    if (std::ranges::count(problem->parameters, axis.name) > 0) {
      axis.kind = Axis::Kind::parameter;
      continue;
    }
    if (axis.kind == Axis::Kind::parameter) {
      throw InputError(fmt::format("--vary: '{}' is neither a parameter of the problem nor an option{}",
                                   axis.name, did_you_mean(axis.name, known)));
    }
    axis.name.erase(0, axis.name.find_first_not_of('-'));
    std::ranges::replace(axis.name, '_', '-');
    for (const std::string& value : axis.values) {
      Options trial;
      if (axis.kind == Axis::Kind::option) apply_settings(trial, {{axis.name, value}});
    }
  }
  return *problem;
}

/// Of the inputs' content and of the flags that all runs share.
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
    const std::size_t wanted = flags_.jobs > 0 ? flags_.jobs : std::thread::hardware_concurrency();
    {
      std::vector<std::jthread> helpers;
      while (helpers.size() + 1 < std::min(wanted, pending_.size())) helpers.emplace_back([this] { work(); });
      work();
    }
    progress_.clear();
    if (failure_) std::rethrow_exception(failure_);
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
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
      stop_ = true;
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
    const Settings parameters = settings_of(grid_, run, Axis::Kind::parameter);
    Problem problem = parameters.empty() ? sample_ : flags_.read(parameters);
    if (!parameters.empty() || !flags_.parameters.empty()) problem.optimum.reset();
    return problem;
  }

  Result solve_one(std::size_t run, Trace& trace) {
    Problem problem = problem_of(run);
    Options options = flags_.options_for(problem, settings_of(grid_, run, Axis::Kind::option));
    options.threads = std::max(options.threads, 1);  // so that --jobs and shards do not change a row
    options.interrupt = &stop_;
    const Settings start = settings_of(grid_, run, Axis::Kind::start);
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
  std::exception_ptr failure_;
};

int run_sweep(SweepFlags& flags) {
  set_verbosity(flags.quiet, flags.verbose);
  Grid grid(flags.axes, flags.zip);
  if (flags.path == "-") flags.piped = read_bytes("-");
  const Problem sample = classify_axes(flags, grid);
  for (const std::string& warning : sample.warnings) report_warning(warning);
  const std::optional<Shard> launched = flags.shard.empty() ? Shard::from_launcher() : std::nullopt;
  const Shard shard = flags.shard.empty() ? launched.value_or(Shard{}) : Shard::parse(flags.shard);
  const auto own = [&](const std::string& path) {
    return launched && !path.empty() && path != "-" ? shard.file_for(path) : path;
  };
  require_distinct(flags.inputs(sample), {own(flags.output), own(flags.plot)});
  const auto plot = flags.plot.empty() ? std::nullopt : std::optional<PlotFile>(own(flags.plot));
  std::error_code failure;
  if (!flags.logs.empty()) std::filesystem::create_directories(flags.logs, failure);
  if (failure)
    throw InputError(fmt::format("{}: cannot make this folder: {}", flags.logs, failure.message()));

  Sweep sweep(flags, grid, sample, shard, own(flags.output));
  const std::size_t failed = sweep.run_all();
  if (catch_interrupts()) return interrupted;
  if (plot) sweep.draw(*plot);
  // mpirun kills the other ranks when one exits with an error.
  return failed == 0 || launched ? success : unsuccessful;
}

}  // namespace

Command sweep_command() {
  const auto flags = std::make_shared<SweepFlags>();
  const std::string group = "Sweep";
  Command command{
      "sweep",
      "Solve over a grid of parameters and options, one CSV row each",
      {"yand sweep problems/scaled-quadratic.json --vary gamma=1,10,100 --vary method=yand,newton,lbfgs",
       "yand sweep problems/rosenbrock.json --start random --vary seed=1..20 --jobs 2 -o seeds.csv"},
      flags->flags(),
      [flags] { return run_sweep(*flags); }};
  command.flags.insert(
      command.flags.end(),
      {
          {"--vary", "NAME=VALUES",
           "A parameter, an option or start, over a,b,c or 1..5 or lin:0:1:11 or log:1:1e4:5",
           [&axes = flags->axes](const std::string& text) { axes.emplace_back(text); }, group},
          switch_flag("--zip", "Pair the lists in place of crossing them", flags->zip, group),
          count_flag("-j,--jobs", "Runs at a time; 0 is one per core (default 1)", flags->jobs, 0, 1024,
                     group),
          text_flag("--shard", "K/N", "Do every N-th run, from the K-th (default: from mpirun or Slurm)",
                    flags->shard, group),
          text_flag("-o,--output", "FILE",
                    "The CSV; runs already in it are not repeated (default: standard output)", flags->output),
          text_flag("--logs", "FOLDER", "Write each run's iterations to run-N.csv there", flags->logs),
          switch_flag("--log-x", "Add the coordinates to the log", flags->log_x),
          text_flag("--plot", "FILE", "Draw all runs together as .svg, .png or .pdf, with gnuplot",
                    flags->plot),
      });
  flags->add_options(command.flags);
  return command;
}

}  // namespace yand::app
