#include <memory>

#include "cli/problem_flags.hpp"
#include "commands/commands.hpp"
#include "core/feasible_set.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "output/console.hpp"
#include "output/tables.hpp"
#include "plot/plot.hpp"

namespace yand::app {
namespace {

struct DirectionFlags : ProblemFlags {
  std::string output, plot;
  bool json = false;
};

int run_direction(DirectionFlags& flags) {
  const Problem problem = flags.load();
  const Options options = flags.options_for(problem);
  const std::unique_ptr<Objective> objective = compile(problem);
  require_within_bounds(linear_part(problem.constraints), problem.start);
  require_defined(problem, *objective, problem.start, "the point");
  require_distinct(flags.inputs(problem), {flags.output, flags.plot, flags.json ? "-" : ""});
  require_format("--output", flags.output, {".json"});
  if (!flags.plot.empty() && problem.variables.size() != 2)
    throw InputError("--plot draws a direction for two variables only");
  const auto plot = flags.plot.empty() ? std::nullopt : std::optional<PlotFile>(flags.plot);
  const auto output = flags.output.empty() ? std::nullopt : std::optional<AtomicFile>(flags.output);

  const Direction result = direction(*objective, problem.constraints, problem.start, options);
  const auto write_result = [&](const Sink& sink) { write_json(result, problem, sink); };
  if (output) output->write(write_result);
  // Before standard output, whose reader may leave.
  if (plot && !result.direction.empty()) plot->draw(direction_figure(result, problem, *objective));
  if (flags.json) write_result(print);
  if (!flags.json && !flags.quiet && !any_is_standard_output({flags.output}))
    print(summary_of(result, problem));
  if (result.direction.empty()) {
    report_error(result.message);
    return unsuccessful;
  }
  if (!result.message.empty()) report_warning(result.message);
  return success;
}

}  // namespace

Command direction_command() {
  const auto flags = std::make_shared<DirectionFlags>();
  Command command{"direction",
                  "Compute the affine normal at one point",
                  {"yand direction -e 'x^2/2 + 2*y^2 + x^4/12' --at 1,1",
                   "yand direction problems/rosenbrock.json --backend hutchinson --probes 8 --json"},
                  flags->flags("--start,--at"),
                  [flags] { return run_direction(*flags); }};
  command.flags.insert(
      command.flags.end(),
      {
          switch_flag("--json", "Print the result as JSON, and nothing else", flags->json),
          text_flag("-o,--output", "FILE", "Write the result as JSON", flags->output),
          text_flag("--plot", "FILE", plot_help("the directions, in two variables only,"), flags->plot),
      });
  flags->add_options(command.flags, "Direction");
  return command;
}

}  // namespace yand::app
