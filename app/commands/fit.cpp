#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>

#include "commands/commands.hpp"
#include "commands/reports.hpp"
#include "io/matrix_market.hpp"
#include "output/fit_tables.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

struct FitFlags : SolveFlags {
  std::optional<std::string> model;
  FitOptions fitting;
};

FitProblem load_fit(FitFlags& flags) {
  constexpr std::string_view usage = "Write: yand fit data.csv 'y ~ a*exp(-k*t) + c'";
  set_verbosity(flags.quiet, flags.verbose);
  std::error_code ignored;
  if (flags.path.find_first_of("~=") != std::string::npos && !std::filesystem::exists(flags.path, ignored) &&
      (!flags.model || std::filesystem::exists(*flags.model, ignored)))
    throw InputError(fmt::format("the data file comes before the model\n{}", usage));
  if (!flags.model)
    throw InputError(fmt::format("no {} was given\n{}", flags.path.empty() ? "data file" : "model", usage));
  flags.fitting.constants = flags.parameters;
  flags.fitting.reading = flags.read_options();
  FitProblem read = [&] {
    const Waiting waiting(!flags.quiet && flags.path != "-", "reading " + flags.path);
    return read_fit(flags.path, *flags.model, flags.fitting);
  }();
  for (const std::string& warning : read.problem.warnings) report_warning(warning);
  if (flags.point && *flags.point != "random") read.problem.start = read_point(*flags.point, read.problem);
  return read;
}

/// All that tells one fit from another in a --summary, beside the solver's options.
std::string name_of_fit(const FitFlags& flags) {
  const FitOptions& fitting = flags.fitting;
  std::string name = fmt::format("{}: {}", flags.path, flags.model.value_or(""));
  if (!fitting.sigma.empty()) name += " --sigma " + fitting.sigma;
  if (fitting.loss != Loss::squares) name += fmt::format(" --loss {}", to_string(fitting.loss));
  if (fitting.loss_scale) name += fmt::format(" --loss-scale {}", *fitting.loss_scale);
  return name;
}

int run_fit(FitFlags& flags) {
  const Stopwatch clock;
  const FitProblem problem = load_fit(flags);
  Options options = flags.options_for(problem.problem);
  const double load_seconds = clock.seconds();
  flags.shows_iterations = false;
  Reports reports(flags, problem.problem, name_of_fit(flags));
  const bool searches = std::ranges::any_of(problem.problem.start, [](double x) { return std::isnan(x); });
  reports.watch(options, searches ? "searching for a start" : "");
  Fit found = fit(problem, options, reports.observer());
  found.result.load_seconds = load_seconds;
  reports.finish(
      found.result,
      {.json = [&](const Sink& sink) { write_json(found, *problem.data, sink); },
       .summary = [&] { return summary_of(found, problem); },
       .figure = [&] { return fit_figure(found, problem); },
       .hessian =
           [&](const Sink& sink) { write_hessian_market(*compile(found.problem), found.result.x, sink); },
       .residuals = [&](const Sink& sink) { write_residuals(found, problem, sink); }});
  for (const std::string& warning : found.warnings) report_warning(warning);
  return SolveRun{std::move(found.result), reports.all_written(), reports.lost_reader()}.exit_code();
}

Flag loss_flag(Loss& target, std::string group) {
  Flag flag{"--loss",
            "NAME",
            "What a residual costs; all but squares resist outliers (default squares)",
            {},
            std::move(group)};
  for (const Loss loss : {Loss::squares, Loss::huber, Loss::soft_l1, Loss::cauchy})
    flag.choices.emplace_back(to_string(loss));
  flag.store = [&target, choices = flag.choices](const std::string& text) {
    std::string name = lowercase(text);
    replace_all(name, "_", "-");
    const auto found = std::ranges::find(choices, name);
    if (found == choices.end()) {
      throw InputError(fmt::format("--loss cannot be '{}'; it takes one of {}{}", text,
                                   fmt::join(choices, ", "), did_you_mean(name, choices)));
    }
    target = static_cast<Loss>(found - choices.begin());
  };
  return flag;
}

std::vector<Flag> flags_of(FitFlags& flags) {
  const std::string group = "Fit";
  FitOptions& fitting = flags.fitting;
  const auto take_scale = [&fitting](const std::string& text) {
    fitting.loss_scale = parse_number(trim(text));
    if (!fitting.loss_scale)
      throw InputError(fmt::format("--loss-scale cannot be '{}'; it takes a positive number", text));
  };
  const auto take_model = [&flags](const std::string& text) {
    if (flags.model) throw InputError("the model is in several words; put single quotation marks around it");
    flags.model = text;
  };
  std::vector<Flag> list{
      text_flag("DATA", "FILE", "A table with headings, such as a CSV file; - is standard input", flags.path),
      {"MODEL", "FORMULA", "Such as 'y ~ a*exp(-k*t) + c'. Names that are no headings are the parameters",
       take_model},
      text_flag("--sigma", "COLUMN", "Divide each residual by this column", fitting.sigma, group),
      switch_flag("--absolute-sigma", "Take --sigma as the true errors, and not only as their proportions",
                  fitting.absolute_sigma, group),
      loss_flag(fitting.loss, group),
      {"--loss-scale", "NUMBER",
       "The size of residual beyond which a robust loss gives way (default: estimated)", take_scale, group},
      switch_flag("--skip-missing", "Leave out rows with an empty or NA cell in a column that is used",
                  fitting.skip_missing, group),
  };
  flags.add_shared(list, "--start",
                   "a=1,k=0.1 or an earlier result; a start is found for parameters that it leaves out",
                   "Make a name in the model a constant");
  flags.add_outputs(list, "the data, the curve and the residuals");
  list.push_back(text_flag("--residuals", "FILE", "Write the data as CSV, with fitted values and residuals",
                           flags.residuals));
  flags.add_options(list);
  std::erase_if(list, [](const Flag& flag) { return flag.group == "Global minimum"; });
  return list;
}

}  // namespace

Command fit_command() {
  const auto flags = std::make_shared<FitFlags>();
  return {"fit",
          "Fit a model to a table of data, with standard errors",
          {"yand fit problems/fitting/decay.csv 'counts ~ a*exp(-k*t) + c' --plot fit.png",
           "yand fit problems/fitting/decay.csv 'counts ~ a*exp(-k*t) + c' --sigma error --subject-to 'c >= "
           "0' --json"},
          flags_of(*flags),
          [flags] { return run_fit(*flags); }};
}

}  // namespace yand::app
