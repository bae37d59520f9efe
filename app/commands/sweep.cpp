#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "io/common/file.hpp"
#include "output/console.hpp"
#include "support/text.hpp"
#include "sweep/runner.hpp"

namespace yand::app {
namespace {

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
      if (!problem) problem = flags.read(grid.settings(run, Axis::Kind::parameter));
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
  Options common;
  apply_settings(common, problem->options);
  apply_settings(common, flags.settings);
  grid.is_global = common.global || std::ranges::any_of(grid.axes, [](const Axis& axis) {
                     return axis.kind == Axis::Kind::option && axis.name == "global";
                   });
  return *problem;
}

/// The environment may be that of a job which has nothing to do with this sweep.
void announce_share(const Shard& shard, std::size_t runs, const std::string& output) {
  report_warning(fmt::format(
      "as task {0} of {1} in {2}, this does shard {0}/{1} only: {3} of the {4} runs{5}. Join the shards with "
      "yand merge, or give --shard 1/1 to do all runs here",
      shard.index + 1, shard.count, shard.launcher, (runs + shard.count - 1 - shard.index) / shard.count,
      runs, output == "-" ? "" : ", into " + output));
}

void check_files(const SweepFlags& flags, const Grid& grid, const Problem& sample, const std::string& output,
                 const std::string& plot) {
  namespace fs = std::filesystem;
  std::vector<std::string> inputs = flags.inputs(sample);
  std::error_code ignored;
  for (const Axis& axis : grid.axes) {
    for (const std::string& value : axis.values) {
      if (axis.kind != Axis::Kind::start || !fs::is_regular_file(value, ignored)) continue;
      inputs.push_back(value);
      // A list may grow, so these files are not part of the setup's digest.
      if (fs::is_regular_file(output, ignored) && fs::last_write_time(value) > fs::last_write_time(output))
        report_warning(fmt::format(
            "{} is newer than {}; remove any rows there that started from its old content", value, output));
    }
  }
  require_distinct(inputs, {output, plot});
  const fs::path target = Destination(output).target;
  const bool is_among_logs =
      !flags.logs.empty() && target.parent_path() == Destination(flags.logs + "/run").target.parent_path();
  const std::string stem = target.stem().string();
  if (is_among_logs && stem.starts_with("run-") && std::ranges::all_of(stem.substr(4), is_digit))
    throw InputError(output + ": a log would overwrite this file; choose another name");
}

int run_sweep(SweepFlags& flags) {
  set_verbosity(flags.quiet, flags.verbose);
  if (flags.log_detail && flags.logs.empty()) throw InputError("--log-detail needs --logs FOLDER");
  Grid grid(flags.axes, flags.zip);
  flags.default_threads = 1;  // the runs are what goes side by side
  if (flags.path == "-") flags.piped = read_bytes("-");
  const Problem sample = classify_axes(flags, grid);
  for (const std::string& warning : sample.warnings) report_warning(warning);
  const Shard shard =
      flags.shard.empty() ? Shard::from_launcher(flags.output).value_or(Shard{}) : Shard::parse(flags.shard);
  const bool launched = !shard.launcher.empty();
  const auto own = [&](const std::string& path) {
    return launched && !path.empty() && Destination(path).is_file ? shard.file_for(path) : path;
  };
  check_files(flags, grid, sample, own(flags.output), own(flags.plot));
  const auto plot = flags.plot.empty() ? std::nullopt : std::optional<PlotFile>(own(flags.plot));
  if (launched) announce_share(shard, grid.size(), own(flags.output));

  const std::size_t failed = run_shard(flags, grid, sample, shard, own(flags.output), plot);
  if (catch_interrupts()) return interrupted;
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
          text_flag("--shard", "K/N",
                    "Do every N-th run, from the K-th; 1/1 is all (default: from mpirun or Slurm)",
                    flags->shard, group),
          text_flag("-o,--output", "FILE",
                    "The CSV; runs already in it are not repeated (default: standard output)", flags->output),
          text_flag("--logs", "FOLDER", "Write each run's iterations to run-N.csv there", flags->logs),
          switch_flag("--log-x",
                      "Add the solution's coordinates to each row, and every iterate's to the logs",
                      flags->log_x),
          switch_flag("--log-detail", "Add normal_gain and inner_steps to the logs", flags->log_detail),
          text_flag("--plot", "FILE", plot_help("all runs together"), flags->plot),
      });
  flags->add_options(command.flags);
  return command;
}

}  // namespace yand::app
